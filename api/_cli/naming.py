"""Names beside the markers of a plot, each where it cannot be taken for another's."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from submax.core import Floats

from .terminal import printable

# All lengths are in points.
_MARKER_RADIUS = 5.0
#: How far a name may stand from its marker. Past the first, a line joins them.
_REACHES = (7.0, 18.0, 30.0, 44.0, 60.0, 80.0)
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])
_LONGEST = 24


def name_markers(axes: Any, labels: list[str], spots: Floats) -> None:
    """Write the names, most useful first, on axes whose layout is final. One may find no room."""
    scale = 72 / axes.figure.dpi
    markers, frame = axes.transData.transform(spots) * scale, axes.bbox.get_points() * scale
    boxes: list[Floats] = []
    lines = np.empty((0, 2))
    for index, label in enumerate(labels):
        words = printable(label)[:_LONGEST]
        trial = axes.text(0, 0, words, size="small")
        size = trial.get_window_extent().size * scale + 2
        trial.remove()
        own, others = markers[index], np.delete(markers, index, axis=0)
        for reach, box, line in _places(own, size):
            joined = reach > _REACHES[0]
            clearance = _MARKER_RADIUS + 3 if joined else reach + 4
            if (
                (box[0] >= frame[0]).all()
                and (box[1] <= frame[1] + 12).all()
                and (_distances(others, box) > clearance).all()
                and (_distances(lines, box) > 1).all()
                and not any(((box[0] < b[1]) & (b[0] < box[1])).all() for b in boxes)
                and not (joined and _is_blocked(line, others, boxes))
            ):
                boxes.append(box)
                lines = np.concatenate([lines, line]) if joined else lines
                _write(axes, words, spots[index], box - own, line[-1] - own if joined else None)
                break


def _places(marker: Floats, size: Floats) -> Iterator[tuple[float, Floats, Floats]]:
    """Each reach, with a box of `size` that far away, and points on the line that leads to it."""
    for reach in _REACHES:
        for way in np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]):
            centre = marker + reach * way + np.sign(way.round(6)) * size / 2
            line = marker + np.linspace(_MARKER_RADIUS + 1, reach, 30)[:, None] * way
            yield reach, np.array([centre - size / 2, centre + size / 2]), line


def _distances(points: Floats, box: Floats) -> Floats:
    distances: Floats = np.linalg.norm(points - np.clip(points, box[0], box[1]), axis=1)
    return distances


def _is_blocked(line: Floats, markers: Floats, boxes: list[Floats]) -> bool:
    near = np.linalg.norm(line[:, None] - markers, axis=2) < _MARKER_RADIUS + 1
    return bool(near.any()) or any((_distances(line, box) < 1).any() for box in boxes)


def _write(axes: Any, words: str, spot: Floats, box: Floats, tip: Floats | None) -> None:
    relative = {"textcoords": "offset points", "in_layout": False}
    backing = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "linewidth": 0}
    axes.annotate(words, spot, box.mean(axis=0), size="small", ha="center", va="center",
                  bbox=backing, zorder=4, **relative)  # fmt: skip
    if tip is not None:
        line = {"arrowstyle": "-", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", spot, tip, arrowprops=line, zorder=2, **relative)
