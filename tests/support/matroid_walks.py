"""A random walk that holds a matroid's incremental state to an outside test of independence."""

import numpy as np


def walk(matroid, independent, rng, steps=120):
    """Add, remove and exchange at random. `independent` takes a sorted list."""
    state, members = matroid.incremental(), set()
    for _ in range(steps if matroid.n else 0):
        element = int(rng.integers(matroid.n))
        if element in members:
            if rng.random() < 0.5:
                state.remove(element)
                members.remove(element)
            continue
        grown = sorted(members | {element})
        fits = bool(independent(grown))
        assert state.can_add(element) == fits, (grown, element)
        assert matroid.is_independent(np.array(grown)) == fits, grown
        if not fits:
            expected = [i for i in sorted(members) if independent([j for j in grown if j != i])]
            size = state.circuit(element)
            if expected:
                leaving = expected[rng.integers(len(expected))]
                state.remove(leaving)
                members.remove(leaving)
                assert state.can_add(element)
            # The list outlives changes to the set.
            assert size == -1 or sorted(map(state.member, range(size))) == expected, grown
            fits = bool(expected)
        if fits and rng.random() < 0.8:
            state.add(element)
            members.add(element)
