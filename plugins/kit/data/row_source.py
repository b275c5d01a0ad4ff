"""The rows of a Dask table, of which only a few are ever brought to one place."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from submax.core import Floats, Form, InputError, Ints, Objective

from .copies import Copies
from .foreign import from_tensor
from .rows import as_numbers, spans

#: Runs Dask's delayed tasks and gives their results, in order.
Compute = Callable[[list[Any]], list[Any]]
Build = Callable[..., Objective]


def on_default_scheduler(tasks: list[Any]) -> list[Any]:
    import dask

    return list(dask.compute(*tasks))


class Seal(NamedTuple):
    """What one reading of a chunk saw. It travels with whatever is made from that reading."""

    start: int
    stop: int
    checksum: int


class Chunk(NamedTuple):
    rows: Floats
    seal: Seal


class Table:
    """A Dask array or DataFrame of numbers, as chunks of whole rows that are checked when read.

    Dask computes a chunk anew for each pass, and after a shuffle not always in the same order.
    So nothing made from a chunk may be used until its seal is confirmed.
    """

    def __init__(self, rows: Any, signed: bool = True) -> None:
        self._array, self._signed = _as_array(rows), signed
        self.height, self.width = map(int, self._array.shape)
        self._starts = np.cumsum((0, *self._array.chunks[0]))
        self._checksums: dict[tuple[int, int], int] = {}

    def chunks(self) -> list[Any]:
        """A delayed `Chunk` for each chunk."""
        from dask import delayed

        raw, starts = self._array.to_delayed().ravel(), self._starts.tolist()
        checked = delayed(_checked)
        return [
            checked(each, start, (stop - start, self.width), self._signed)
            for each, start, stop in zip(raw, starts[:-1], starts[1:], strict=True)
        ]

    def confirm(self, seals: Iterable[Seal]) -> None:
        """Refuse a reading that differs from the first one of its chunk."""
        for start, stop, checksum in seals:
            if self._checksums.setdefault((start, stop), checksum) != checksum:
                raise _changed(start)

    def read(self, jobs: Iterable[tuple[Any, ...]], compute: Compute) -> list[Floats]:
        """For each (chunk, function, *arguments), the function of its rows and the arguments."""
        from dask import delayed

        tasks = [delayed(_sealed)(*job) for job in jobs]
        replies = compute(tasks) if tasks else []
        self.confirm(seal for _, seal in replies)
        return [result for result, _ in replies]

    def column_sums(self) -> Floats:
        sums = self.read(((chunk, np.sum, 0) for chunk in self.chunks()), on_default_scheduler)
        return np.asarray(np.sum(sums, axis=0))

    def holding(self, elements: Ints) -> Iterator[tuple[Any, int, slice]]:
        """Each chunk that has some of the sorted `elements`: it, its first row, and which."""
        cuts = np.searchsorted(elements, self._starts).tolist()
        for number, chunk in enumerate(self.chunks()):
            if cuts[number] < cuts[number + 1]:
                yield chunk, int(self._starts[number]), slice(cuts[number], cuts[number + 1])

    def fetch(self, elements: Ints, compute: Compute) -> Floats:
        """The rows of the sorted `elements`."""
        jobs = (
            (chunk, np.take, elements[span] - start, 0)
            for chunk, start, span in self.holding(elements)
        )
        return np.concatenate((np.empty((0, self.width)), *self.read(jobs, compute)))


class RowSource(Form):
    """An objective as a table and a way to build it on some of the rows. See `OverRows`."""

    def __init__(self, table: Table, build: Build, audience: int | None) -> None:
        self.table, self.build, self.audience = table, build, audience
        # A value costs a pass over the table, and a solve asks for its answer's more than once.
        self._last: tuple[bytes, float] | None = None

    def value(self, subset: Ints) -> float:
        last = self._last
        if last is not None and last[0] == subset.tobytes():
            return last[1]
        if not len(subset) and (self.audience is not None or not self.table.height):
            return 0.0
        if not len(subset):
            first = self.table.fetch(np.zeros(1, np.int64), on_default_scheduler)
            return float(built(self.build, first, None)(subset))
        rows = self.table.fetch(subset, on_default_scheduler)
        return self.measure(subset, rows, on_default_scheduler, shared=False)[0]

    def measure(
        self, order: Ints, rows: Floats, compute: Compute, shared: bool
    ) -> tuple[float, Floats]:
        """The value of the elements in `order`, whose rows these are, and what each adds.

        Unless `shared`, each task has its own copy of `build`.
        """
        from dask import delayed

        if self.audience is None:
            totals = _along(built(self.build, rows, None))
        else:
            held = [delayed(each, traverse=False) for each in (Copies(self.build, shared), rows)]
            jobs = ((chunk, _along_chunk, *held, self.audience) for chunk in self.table.chunks())
            totals = np.sum(self.table.read(jobs, compute), axis=0)
        self._last = np.sort(order).tobytes(), float(totals[-1])
        return float(totals[-1]), totals[:-1]


def built(build: Build, candidates: Floats, audience: Floats | None) -> Objective:
    """The objective whose elements are the `candidates`."""
    objective = build(candidates) if audience is None else build(candidates, audience)
    if not isinstance(objective, Objective) or objective.n != len(candidates):
        raise InputError(
            f"build must give an Objective with one element for each of {len(candidates)} "
            f"candidate rows, not {type(objective).__name__} with {getattr(objective, 'n', 'none')}"
        )
    return objective


def _along(objective: Objective) -> Floats:
    """What each element adds to those before it, and last the value of them all."""
    everything, state = np.arange(objective.n), objective.incremental()
    if state is None:
        values = objective.values([everything[:size] for size in range(objective.n + 1)])
        return np.append(np.diff(values), values[-1])
    state.reserve(objective.n)
    gains = []
    for element in range(objective.n):
        gains.append(state.gain(element))
        state.add(element)
    return np.array([*gains, objective.value(everything)], np.float64)


def _along_chunk(chunk: Floats, builds: Copies[Build], rows: Floats, audience: int) -> Floats:
    build, totals = builds.take(), np.zeros(len(rows) + 1)
    for span in spans(len(chunk), audience):
        totals += _along(built(build, rows, chunk[span]))
    return totals


def _sealed(chunk: Chunk, function: Callable[..., Floats], *arguments: Any) -> tuple[Floats, Seal]:
    return function(chunk.rows, *arguments), chunk.seal


def _changed(start: int) -> InputError:
    return InputError(
        f"the chunk at row {start} of rows changed between two readings, as the order of a merge "
        "or a shuffle can: give rows.persist(), or if that does not fit in memory, write the rows "
        "to files and read those"
    )


def _checked(chunk: Any, start: int, shape: tuple[int, int], signed: bool) -> Chunk:
    if hasattr(chunk, "toarray") or np.ma.is_masked(chunk):
        raise InputError(f"rows must be dense and unmasked, but the chunk at row {start} is not")
    rows = np.ascontiguousarray(chunk, np.float64)
    if rows.shape != shape:
        raise _changed(start)
    fit = np.isfinite(rows) if signed else np.isfinite(rows) & (rows >= 0)
    if not fit.all():
        row, column = np.argwhere(~fit)[0]
        raise InputError(
            f"rows has {rows[row, column]:g} at row {start + row}, column {column}: every entry "
            f"must be a finite number{'' if signed else ' of at least 0'}"
        )
    return Chunk(rows, Seal(start, start + len(rows), zlib.crc32(rows.data)))


def _as_array(rows: Any) -> Any:
    try:
        import dask.array
        import distributed  # noqa: F401
    except ImportError as error:
        raise InputError("OverRows needs Dask: pip install 'submax[dask]'") from error
    rows = from_tensor(rows)
    if hasattr(rows, "columns") and not hasattr(rows, "astype"):  # Arrow or polars.
        rows = as_numbers(rows, "rows")
    if hasattr(rows, "columns"):
        for column, kind in rows.dtypes.items():
            if kind.kind not in "biuf":
                raise InputError(f"column {column!r} of rows holds {kind}, not numbers: drop it")
        rows = rows.astype("float64")
        rows = rows.to_dask_array(lengths=True) if hasattr(rows, "dask") else rows.to_numpy()
    if not hasattr(rows, "shape"):
        try:
            rows = np.asarray(rows)
        except ValueError:
            raise InputError("rows must all have the same length") from None
    if len(rows.shape) != 2 or rows.dtype.kind not in "biuf" or rows.shape[1] == 0:
        raise InputError(
            f"rows must be a table of numbers, not of shape {rows.shape} and type {rows.dtype}"
        )
    if not isinstance(rows, dask.array.Array):
        rows = dask.array.from_array(rows, chunks=("auto" if len(rows) else -1, -1), name=False)
    if np.isnan(rows.shape).any():
        rows = rows.copy().compute_chunk_sizes()
    return rows.rechunk({1: -1})
