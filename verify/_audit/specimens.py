"""An objective or a constraint under audit, with the oracles that scripts call by name."""

import math
import zlib
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from submax.core import Constraint, Floats, Ints, Matroid, Objective, frozen
from submax.reference._multilinear import chances
from submax.reference._oracles import subsets

from .script import CRASHES, Binding, Script, Skip, shrinking
from .waiting import is_async, run

#: Up to this many elements, every subset is tried.
EXHAUSTIVE = 10
#: Two values agree when they differ by this share of the largest value seen.
TOLERANCE = 1e-9
_SPOT_SETS, _LARGEST_SPOT_SET = 40, 500


class Specimen:
    """One instance, under the name `letter`."""

    letter: str
    contract: type[Any]

    def __init__(self, binding: Binding, seed: int) -> None:
        self.plugin, self.seed = binding.value, seed
        self.n = int(self.plugin.n)
        self.small = self.n <= EXHAUSTIVE
        self.bindings = {self.letter: binding}

    def script(self) -> Script:
        return Script(self.bindings)

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def require(self, method: str) -> None:
        """Skip the check unless the plugin has a `method` of its own."""
        own = getattr(self.plugin, method)
        if getattr(own, "__func__", own) is getattr(self.contract, method):
            raise Skip("not offered")

    def offered(self, script: Script, name: str, call: str) -> Any:
        """Bind `name` to a fast path's answer, and skip the check if there is none."""
        script.do(f"{name} = {self.letter}.{call}")
        if script.namespace[name] is None:
            raise Skip("not offered")
        return script.namespace[name]

    @cached_property
    def sets(self) -> list[list[int]]:
        """Every subset, or on a large ground set a sample of many sizes; the smaller first."""
        if self.small:
            return sorted(map(list, subsets(range(self.n))), key=len)
        rng = self.rng("sets")
        sizes = np.geomspace(1, min(self.n, _LARGEST_SPOT_SET), _SPOT_SETS).astype(int)
        return [
            [],
            *(sorted(rng.choice(self.n, (size,), replace=False).tolist()) for size in sizes),
        ]

    def _remember(self, name: str, method: str, convert: type[Any]) -> Callable[..., Any]:
        """Bind `name` to the plugin's one required method, on any collection of indices."""
        oracle, known = getattr(self.plugin, method), {}
        try:
            self.is_async = is_async(oracle(frozen(np.empty(0, np.int64))))
        except CRASHES:
            self.is_async = False

        def remembered(subset: Iterable[int]) -> Any:
            key = tuple(sorted(subset))
            if key not in known:
                answer = oracle(frozen(np.array(key, np.int64)))
                known[key] = convert(run(answer) if self.is_async else answer)
            return known[key]

        call = self.awaited(f"{self.letter}.{method}(np.array(sorted(S), np.int64))")
        self.bindings[name] = Binding(remembered, f"{name} = lambda S: {convert.__name__}({call})")
        return remembered

    def awaited(self, call: str) -> str:
        return f"asyncio.run({call})" if self.is_async else call


class ObjectiveSpecimen(Specimen):
    """Scripts see `f`, `value(S)` and `F({element: probability})`."""

    letter, contract = "f", Objective

    def __init__(self, binding: Binding, seed: int) -> None:
        super().__init__(binding, seed)
        self.value = self._remember("value", "value", float)
        self.bindings["F"] = Binding(
            self.multilinear,
            "F = lambda y: reference.multilinear(f, [y.get(i, 0) for i in range(f.n)])",
        )
        self._extension: dict[frozenset[tuple[int, float]], float] = {}
        #: The other examples of the same class.
        self.peers: list[ObjectiveSpecimen] = []

    @cached_property
    def table(self) -> Floats:
        """The value of each subset, by bit mask."""
        return np.array([self.value(subset) for subset in subsets(range(self.n))])

    @cached_property
    def scale(self) -> float:
        return float(max(abs(self.value(subset)) for subset in self.sets))

    @cached_property
    def tolerance(self) -> float:
        # An example that is 0 but for rounding has no scale of its own: its peers lend one.
        typical = np.median([peer.scale for peer in self.peers]) if self.peers else 0.0
        return float(f"{TOLERANCE * max(self.scale, 1e-4 * typical):.2g}")

    def multilinear(self, y: dict[int, float]) -> float:
        key = frozenset(y.items())
        if key not in self._extension:
            self._extension[key] = self._enumerated(y)
        return self._extension[key]

    def _enumerated(self, y: dict[int, float]) -> float:
        if self.small:
            return float(chances(np.array([y.get(i, 0.0) for i in range(self.n)])) @ self.table)
        sure = [element for element, share in y.items() if share == 1]
        unsure = [element for element, share in y.items() if 0 < share < 1]
        table = [self.value([*sure, *subset]) for subset in subsets(unsure)]
        return math.fsum(chances(np.array([y[element] for element in unsure])) * table)


class ConstraintSpecimen(Specimen):
    """Scripts see `m` and `independent(S)`."""

    letter, contract = "m", Constraint

    def __init__(self, binding: Binding, seed: int) -> None:
        super().__init__(binding, seed)
        self.independent = self._remember("independent", "is_independent", bool)

    def grown(self, order: list[int], most_refused: int) -> tuple[list[int], list[int]]:
        """What the greedy algorithm keeps and refuses of `order`, up to `most_refused` refusals."""
        kept: list[int] = []
        refused: list[int] = []
        width = 1
        while (start := len(kept) + len(refused)) < len(order) and len(refused) < most_refused:
            batch = order[start : start + width]
            if self.independent(kept + batch):
                kept += batch
                width *= 2
            elif width == 1:
                refused += batch
            else:
                width //= 2
        return kept, refused

    @cached_property
    def frontiers(self) -> list[tuple[list[int], list[int]]]:
        """Random independent sets, each with elements that do not fit it: where faults show."""
        rng = self.rng("frontiers")
        return [self.grown(rng.permutation(self.n).tolist(), 12) for _ in range(6)]

    @cached_property
    def telling_sets(self) -> list[list[int]]:
        """`sets`, and on a large ground set those just within and just past independence."""
        if self.small:
            return self.sets
        near = [sorted(kept + refused[:extra]) for kept, refused in self.frontiers
                for extra in (0, 1, len(refused))]  # fmt: skip
        return sorted(self.sets + near, key=len)


class MatroidSpecimen(ConstraintSpecimen):
    contract = Matroid


def members(mask: int | np.integer[Any]) -> list[int]:
    """The set that a bit mask stands for."""
    return [bit for bit in range(int(mask).bit_length()) if mask >> bit & 1]


def by_size(masks: Ints) -> Ints:
    return masks[np.argsort(np.bitwise_count(masks), kind="stable")]


def gray_code(n: int) -> list[int]:
    """Elements to toggle, one at a time, to pass through every subset and back to the empty one."""
    return [min((step & -step).bit_length(), n) - 1 for step in range(1, 2**n + 1)] if n else []


def on_sets(start: Script, sets: list[list[int]], check: Callable[[Script], None]) -> None:
    """Carry on from `start` with each set as `S`. A large set that fails is cut down."""

    def attempt(subset: list[int]) -> None:
        script = start.fork()
        script.do(f"S = {subset}")
        check(script)

    for subset in sets:
        shrinking(attempt, subset)


def asked_again(sets: list[list[int]]) -> str:
    """Code for how often to repeat some questions, so that even one set is asked many times."""
    return f"range({max(24 // max(len(sets), 1), 1)})"
