"""An answer that was chosen from part of a stream, and claims no more."""

import math
from dataclasses import dataclass
from typing import NoReturn, Self

from submax._selecting.selection import Selection
from submax.core import SubmaxError
from submax.plugins.streams.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class StreamSelection(Selection):
    """Its indices count over all batches. It has `rows`, `shares` and `mean_distance`."""

    @classmethod
    def widened(cls, found: Selection, summary: Summary, notes: list[str], exact: bool) -> Self:
        """`found` is about the kept rows, so its bound, guarantee and proof are left out."""
        estimates = (
            "The shares are estimates"
            if exact
            else "The value, the gains and the shares are estimates"
        )
        note = (
            f"The choice was made from the {len(summary.indices):,} rows that were kept of "
            f"{summary.seen:,}. {estimates}, and no bound is proven."
        )
        status = "finished" if found.status == "optimal" else found.status
        widened = cls(selected=summary.indices[found.selected], gains=found.gains,
                      value=found.value, upper_bound=math.inf, guarantee=None, guarantee_kind=None,
                      status=status, notes=(note, *notes), stats=found.stats)  # fmt: skip
        vars(widened).update({x: getattr(found, x) for x in ("rows", "shares", "mean_distance")})
        return widened

    def _held(self, what: str) -> NoReturn:
        raise SubmaxError(f"{what} needs the rows of the stream, which are not all kept")
