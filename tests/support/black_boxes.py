"""Black boxes that tests can count, pickle and import in another process."""

import asyncio
import os
import threading
import time
from contextlib import contextmanager

import numpy as np

import submax as sm


class Score:
    """Facility location less a cost for each element, which makes it non-monotone."""

    def __init__(self, n, seed=0, cost=0.0):
        self.n, self.cost, self.asked = n, cost, []
        self.similarity = np.random.default_rng(seed).random((n, 25)) ** 4

    def __call__(self, subset):
        self.asked.append(tuple(subset.tolist()))
        return self.plain(subset)

    def plain(self, subset):
        covered = self.similarity[np.sort(subset)].max(axis=0, initial=0.0).sum()
        return float(covered + self.cost * (self.n - len(subset)))

    async def awaited(self, subset):
        value = self(subset)
        # Answers come back in another order than they were asked for.
        for _ in range(int(subset.sum()) % 3):
            await asyncio.sleep(0)
        return value

    def function(self, fn=None):
        return sm.Function(fn or self, self.n, monotone=not self.cost)


class Batched(sm.Objective):
    def __init__(self, score):
        self.score, self.n, self.monotone, self.batches = score, score.n, not score.cost, []

    def value(self, subset):
        raise AssertionError("values should be called instead")

    def values(self, subsets):
        self.batches.append(len(subsets))
        return np.array([self.score(subset) for subset in subsets])


class AsyncBatched(Batched):
    async def values(self, subsets):
        await asyncio.sleep(0)
        return super().values(subsets)


class Travelling(Score):
    """Writes a line to a file whenever it is pickled, unpickled or called, with the process id."""

    def __init__(self, n, log, seconds=0.0):
        super().__init__(n)
        self.log, self.seconds = log, seconds

    def __getstate__(self):
        self._write("pickled")
        return vars(self)

    def __setstate__(self, state):
        vars(self).update(state)
        self._write("unpickled")

    def __call__(self, subset):
        self._write("called")
        time.sleep(self.seconds)
        return self.plain(subset)

    def processes(self, deed):
        lines = [line.split() for line in self.log.read_text().splitlines()]
        return [int(line[1]) for line in lines if line[0] == deed]

    def _write(self, deed):
        with self.log.open("a") as file:
            file.write(f"{deed} {os.getpid()}\n")


class Awkward(Exception):
    """Pickles, but cannot be unpickled."""

    def __init__(self, code, reason):
        super().__init__(f"{code} {reason}")


def fails_awkwardly(subset):
    if subset.tolist() == [2]:
        raise Awkward(503, "busy")
    return len(subset)


def two_of_each_third(subset):
    return bool(len(subset) <= 4 and np.bincount(subset % 3, minlength=1).max() <= 2)


async def two_of_each_third_awaited(subset):
    await asyncio.sleep(0)
    return two_of_each_third(subset)


def outcome(result):
    """All of a result that must not depend on how its calls were run."""
    return {name: value for name, value in result.to_dict().items() if name != "stats"}


@contextmanager
def no_thread_left():
    before = set(threading.enumerate())
    yield
    assert set(threading.enumerate()) <= before
