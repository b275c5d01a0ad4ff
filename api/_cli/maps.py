"""Who is served by which site: on a map or, where places are unknown, by distance."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from submax._readers.places import Places
from submax.core import Floats, Ints
from submax.plugins.similarity.spaces import EARTH_RADIUS_KM

from .answer import Answer
from .placing import unwrapped
from .service import Service
from .terminal import printable

_OTHER, _UNSERVED = "#7b8794", "#d00000"
_MOST_POINTS, _MOST_LINES, _MOST_RINGS, _MOST_NAMES = 20_000, 5000, 200, 40
# Reds are kept for the unserved, and greys for the sites that stay closed.
_PALETTE = np.array(matplotlib.colormaps["tab20"].colors)[  # type: ignore[attr-defined]
    [0, 2, 4, 8, 10, 12, 16, 18, 1, 3, 5, 9]
]


def draw_service(axes: Any, answer: Answer, service: Service) -> Floats | None:
    """Draw the main panel. The chosen sites' places come back if it is a map."""
    chosen, count = answer.result.selected, len(service.weights)
    to, _, lengths, _ = answer.assignment or (np.full(count, -1), None, None, None)
    # The last entry is for the clients with no site.
    rank = np.full(answer.job.objective.n + 1, -1)
    rank[chosen] = np.arange(len(chosen))
    shown = np.random.default_rng(0).permutation(count)[:_MOST_POINTS]
    shown = shown[to[shown] >= 0]
    usual = np.clip(6000 / min(count, _MOST_POINTS), 4, 30)
    sizes = np.clip(usual * service.weights / (service.weights.mean() or 1), 2, 400)
    dots = {"s": sizes[shown], "color": _colours(rank[to[shown]]), "alpha": 0.7, "linewidths": 0}
    dots["rasterized"] = count > 2000
    if service.places is None:
        far = np.zeros(count) if lengths is None else lengths
        _draw_strips(axes, answer, service, far[shown], rank[to[shown]], dots)
        return None
    sites, clients = _flat(axes, *service.places)
    key = {"other sites": _mark("+", _OTHER)} if service.places[0] is not service.places[1] else {}
    if key:
        others = np.setdiff1d(np.arange(len(sites)), chosen)[:_MOST_POINTS]
        axes.scatter(*sites[others].T, s=usual, marker="+", color=_OTHER, linewidths=0.7)
    linked = shown[:_MOST_LINES]
    links = LineCollection(list(np.stack([clients[linked], sites[to[linked]]], axis=1)), zorder=0)
    links.set(color=_colours(rank[to[linked]]), alpha=0.3, linewidth=0.5, rasterized=count > 2000)
    axes.add_collection(links)
    axes.scatter(*clients[shown].T, **dots)
    key["clients" + ", sized by weight" * bool(np.ptp(service.weights))] = _mark("o", _PALETTE[0])
    if len(unserved := answer.unrepresented[:_MOST_POINTS]):
        axes.scatter(*clients[unserved].T, s=np.maximum(sizes[unserved], usual), marker="x",
                     color=_UNSERVED, linewidths=min(usual / 8, 1.2), zorder=2)  # fmt: skip
        key["unserved"] = _mark("x", _UNSERVED)
    few = len(chosen) <= _MOST_RINGS
    axes.scatter(*sites[chosen].T, s=60 if few else 12, marker="s", edgecolors="black", zorder=3,
                 color=_colours(rank[chosen]), linewidths=0.4 + 0.6 * few)  # fmt: skip
    key["chosen sites"] = _mark("s", "white", markeredgecolor="black")
    # A radius in the units of a travel file has no shape on the map.
    if service.radius is not None and service.is_direct and few:
        rings = _rings(sites[chosen], service.radius, service.places[0].on_globe)
        axes.add_collection(LineCollection(list(rings), colors="black", linewidths=0.5), False)
        key["radius"] = Line2D([], [], color="black", linewidth=0.5)
    axes.legend(key.values(), key, loc="upper center", ncols=5, frameon=False, columnspacing=1,
                bbox_to_anchor=(0.5, -0.09))  # fmt: skip
    return sites[chosen]


def _colours(ranks: Ints) -> Floats:
    colours: Floats = _PALETTE[ranks % len(_PALETTE)]
    return colours


def _mark(marker: str, colour: Any, **style: Any) -> Line2D:
    return Line2D([], [], marker=marker, color=colour, linestyle="", **style)


def _flat(axes: Any, sites: Places, clients: Places) -> tuple[Floats, Floats]:
    """Both as points across and up, on axes that keep shapes true near the middle."""
    spots, names, aspect = np.concatenate([sites.matrix, clients.matrix]), clients.names, 1.0
    if clients.on_globe:
        spots, names = np.column_stack([unwrapped(spots[:, 1]), spots[:, 0]]), names[::-1]
        aspect = 1 / max(np.cos(np.radians(spots[:, 1].min() + np.ptp(spots[:, 1]) / 2)), 0.1)
        # Only steps that divide 360 give round numbers on both sides of the date line.
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10]))
        axes.xaxis.set_major_formatter(lambda degrees, _: f"{(degrees + 180) % 360 - 180:g}")
        axes.yaxis.set_major_formatter(lambda up, _: f"{up:g}" if abs(up) <= 90 else "")
    axes.set(
        title="Who is served from where", xlabel=printable(names[0]), ylabel=printable(names[1])
    )
    axes.set_aspect(aspect, adjustable="datalim")
    return spots[: len(sites.matrix)], spots[len(sites.matrix) :]


def _rings(centres: Floats, radius: float, on_globe: bool) -> Floats:
    """For each centre, the points at that distance."""
    bearing = np.linspace(0, 2 * np.pi, 121)
    if not on_globe:
        circle: Floats = radius * np.column_stack([np.sin(bearing), np.cos(bearing)])
        return centres[:, None] + circle
    arc, latitude = radius / EARTH_RADIUS_KM, np.radians(centres[:, 1:])
    height = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * np.cos(bearing)
    east = np.arctan2(
        np.sin(bearing) * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * height
    )
    north = np.arcsin(np.clip(height, -1, 1))
    return np.stack([centres[:, :1] + np.degrees(east), np.degrees(north)], axis=2)


def _draw_strips(
    axes: Any, answer: Answer, service: Service, lengths: Floats, ranks: Ints, dots: dict[str, Any]
) -> None:
    job, chosen = answer.job, answer.result.selected
    unit = "" if job.audience is None else job.audience.unit
    title = "Each site's clients" + ", sized by weight" * bool(np.ptp(service.weights))
    if unserved := len(answer.unrepresented):
        title += f" ({unserved:,} unserved, not shown)"
    axes.set(title=title, xlabel=printable(f"distance {unit}"), ylabel="site, by rank")
    spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(ranks))
    axes.scatter(lengths, ranks + 1 + spread, **dots)
    axes.set_ylim(len(chosen) + 0.6, 0.4)
    axes.update_datalim([(0, 1)])
    if len(chosen) <= _MOST_NAMES:
        names = [printable(label)[:24] for label in job.labels(chosen)]
        axes.set_yticks(np.arange(len(chosen)) + 1, names)
    if service.radius is not None:
        axes.axvline(service.radius, color="black", linewidth=0.5)
