"""The single moves of which swap and pipage rounding are made."""

from typing import NamedTuple

from submax.core import Extension, Floats, Ints
from submax.plugins.kit import Stream, drive, jitable, lean, uniform

#: Stands for the absent partner of a move along one coordinate.
ALONE = -1


class Mover(NamedTuple):
    """The point being rounded. Moves go `uphill` on the extension, or else at random."""

    y: Floats
    random: Stream
    uphill: bool


@jitable
def rise(extension: Extension, mover: Mover, element: int, rate: float) -> float:
    """How fast F rises while the element's coordinate rises at `rate`."""
    return rate * extension.slope(element) if mover.uphill and element != ALONE else 0.0


@jitable
def first_wins(mover: Mover, first_rise: float, second_rise: float, chance: float) -> bool:
    return first_rise > second_rise if mover.uphill else uniform(mover.random) < chance


@jitable
def shift(extension: Extension, mover: Mover, element: int, probability: float) -> None:
    mover.y[element] = probability
    if mover.uphill:
        extension.move(element, probability)


def settle(extension: Extension, mover: Mover, elements: Ints) -> None:
    """Round each of these coordinates by itself."""
    drive(_settle, extension, mover, elements)


@lean
def _settle(extension: Extension, mover: Mover, elements: Ints) -> None:
    for place in range(len(elements)):
        element = int(elements[place])
        kept = first_wins(mover, rise(extension, mover, element, 1.0), 0.0, mover.y[element])
        shift(extension, mover, element, 1.0 if kept else 0.0)
