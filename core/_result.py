"""The answer to a solve."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ._arrays import Floats, Ints, frozen

GuaranteeKind = Literal["sure", "expected", "probable"]
Status = Literal["optimal", "finished", "time_limit", "call_limit", "interrupted"]
FORMAT_VERSION = CERTIFICATE_VERSION = 1
#: A certificate of more numbers than this is left out.
CERTIFICATE_NUMBERS = 2_000_000
_SHOWN_ELEMENTS = 20


@dataclass(frozen=True)
class Stats:
    """What a solve cost. `value_calls` counts calls of `value`; `gain_calls` counts gains."""

    value_calls: int
    independence_calls: int
    gain_calls: int
    cache_hits: int
    seconds: float
    stages: tuple[str, ...]
    stage_seconds: Mapping[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The chosen set, its value, and what is proven about it."""

    selected: Ints
    gains: Floats | None
    value: float
    upper_bound: float
    guarantee: float | None
    guarantee_kind: GuaranteeKind | None
    status: Status
    notes: tuple[str, ...]
    stats: Stats
    fractional: Floats | None = None
    fractional_value: float | None = None
    #: The set that each step of a continuous solver raised: the paper's B(t).
    steps: tuple[Ints, ...] = field(default=())
    #: The certificate's other entries, with their numbers still in arrays.
    _proof: Mapping[str, Any] | None = None
    #: For an objective made from distances: the set's cost, and the least that any can cost.
    cost: float | None = None
    cost_bound: float | None = None

    def __post_init__(self) -> None:
        for name in ("selected", "gains", "fractional"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name)))
        object.__setattr__(self, "steps", tuple(map(frozen, self.steps)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def gap(self) -> float:
        """How far the set may be from the best, in value or, if it has one, in cost."""
        if self.cost is None or self.cost_bound is None:
            return self.upper_bound - self.value
        return self.cost - self.cost_bound if self.cost < math.inf else math.inf

    @property
    def certified(self) -> float:
        """The share of the optimum that `value` is proven to reach, or `cost_bound / cost`."""
        if self.cost == math.inf:
            return 0.0
        if self.status == "optimal" or self.cost == 0:
            return 1.0
        if self.cost is not None and self.cost_bound is not None:
            return self.cost_bound / self.cost
        return self.value / self.upper_bound if 0 <= self.value < self.upper_bound else 0.0

    @cached_property
    def certificate(self) -> dict[str, Any] | None:
        """The proof of `upper_bound` as strict JSON, for `submax.verify.check`, or None."""
        if self._proof is None:
            return None
        claims: dict[str, Any] = {"selected": self.selected, "value": self.value}
        claims["upper_bound"] = self.upper_bound
        if self.cost is not None:
            claims |= {"cost": self.cost, "cost_bound": self.cost_bound}
        return {"format_version": CERTIFICATE_VERSION, **_plain({**claims, **self._proof})}

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are strict JSON: a number that is not finite becomes None."""
        return {
            "format_version": FORMAT_VERSION,
            "selected": self.selected.tolist(),
            "gains": None if self.gains is None else list(map(_finite, self.gains.tolist())),
            "value": _finite(self.value),
            "upper_bound": _finite(self.upper_bound),
            "cost": _finite(self.cost),
            "cost_bound": _finite(self.cost_bound),
            "gap": _finite(self.gap),
            "certified": self.certified,
            "guarantee": self.guarantee,
            "guarantee_kind": self.guarantee_kind,
            "fractional": None if self.fractional is None else self.fractional.tolist(),
            "fractional_value": _finite(self.fractional_value),
            "status": self.status,
            "notes": list(self.notes),
            "stats": asdict(self.stats) | {"stages": list(self.stats.stages)},
        }

    def __repr__(self) -> str:
        shown = ", ".join(map(str, self.selected[:_SHOWN_ELEMENTS].tolist()))
        more = ", ..." if len(self.selected) > _SHOWN_ELEMENTS else ""
        rows = [("selected", f"{len(self.selected)}: [{shown}{more}]")]
        rows += self._value_rows() if self.cost is None else self._cost_rows(self.cost)
        if self.guarantee is not None:
            ratio = math.floor(self.guarantee * 1e4) / 1e4
            rows.append(("guarantee", f"{ratio:g} ({self.guarantee_kind})"))
        rows += [("status", self.status), *(("note", note) for note in self.notes)]
        return "\n".join(f"{name:<12}{text}" for name, text in rows)

    def _value_rows(self) -> list[tuple[str, str]]:
        rows = [("value", f"{self.value:.10g}")]
        if math.isfinite(self.upper_bound):
            # Rounded down, so that the text never claims more than the proof.
            share = math.floor(self.certified * 1000) / 10
            proven = f" (at least {share:g}% of the best possible)" if 0 < share < 100 else ""
            rows.append(("upper bound", f"{self.upper_bound:.10g}{proven}"))
        return rows

    def _cost_rows(self, cost: float) -> list[tuple[str, str]]:
        rows = [("cost", f"{cost:.10g}"), ("lower bound", f"{self.cost_bound:.10g}")]
        if self.status != "optimal" and 0 < cost < math.inf:
            share = math.ceil(self.gap / cost * 1e4) / 100
            rows.append(("gap", f"{self.gap:.6g} (at most {share:g}% of the cost)"))
        return rows


def _plain(entry: Any) -> Any:
    if isinstance(entry, dict):
        return {key: _plain(each) for key, each in entry.items()}
    if isinstance(entry, np.ndarray | np.generic):
        return entry.tolist() if np.isfinite(entry).all() else _plain(entry.tolist())
    if isinstance(entry, list | tuple | range | set | frozenset):
        return list(map(_plain, entry))
    return _finite(entry) if isinstance(entry, float) else entry


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None
