"""The picture behind --plot: the choice among the data, the gains, and value against bound."""

import math
import warnings
from typing import Any, BinaryIO

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from submax._readers.labels import counted
from submax.core import Floats, Ints, Result, membership

from .answer import Answer
from .job import Job
from .maps import draw_service
from .naming import name_markers
from .placing import place
from .summary import figure, headline
from .terminal import printable

_CHOSEN, _OTHER, _BOUND, _CHANCE = "#d1495b", "#9aa5b1", "#1d3557", "#e69f00"
_GROUP_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#7f7f00",
    "#555",
)
_MOST_POINTS, _MOST_EDGES, _MOST_LABELS, _MOST_BARS = 20_000, 20_000, 25, 60


def save_plot(stream: BinaryIO, form: str, answer: Answer) -> None:
    # A label such as "$5 to $9" is not mathematics, and a missing glyph is no news to the user.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(answer).savefig(stream, format=form, dpi=130)


def draw(answer: Answer) -> Figure:
    job, result = answer.job, answer.result
    picture = Figure(figsize=(12, 6.5), layout="constrained")
    panels = picture.subplot_mosaic("DG;DV", width_ratios=(3, 2))
    chosen = f"{len(result.selected):,} of {counted(job.objective.n, job.noun)}"
    picture.suptitle(f"{chosen}: {headline(answer)}", size="x-large")
    if job.service is None:
        places, titles = place(job)
        _draw_data(panels["D"], job, result.selected, places, titles)
        spots: Floats | None = places[result.selected]
    else:
        spots = draw_service(panels["D"], answer, job.service)
    if result.cost is None:
        _draw_bars(panels["G"], "What each one adds", "gain", result.gains)
        _draw_value(panels["V"], result, answer.baseline)
    else:
        _draw_bars(panels["G"], "The weight that each one serves", "share", answer.shares)
        _draw_cost(panels["V"], result, result.cost, answer.gains)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    for axes in panels["G"], panels["V"]:
        # Twelve digits tell any two ticks apart, and hide the rounding in their places.
        axes.yaxis.set_major_formatter(lambda number, _: figure(number, digits=12))
        axes.xaxis.set_major_formatter(lambda count, _: figure(count))
    if spots is not None and 0 < len(spots) <= _MOST_LABELS:
        picture.get_layout_engine().execute(picture)  # type: ignore[union-attr]
        picture.set_layout_engine("none")
        panels["D"].apply_aspect()
        name_markers(panels["D"], job.labels(result.selected), spots)
    return picture


def _draw_data(axes: Any, job: Job, chosen: Ints, places: Floats, titles: tuple[str, str]) -> None:
    n, (across, up) = len(places), titles
    axes.set(title="The choice among the data", xlabel=printable(across), ylabel=printable(up))
    if not up:
        axes.set_yticks([])
    if job.points is not None and job.points.on_globe:
        axes.xaxis.set_major_formatter(lambda degrees, _: f"{(degrees + 180) % 360 - 180:g}")
    if job.adjacency is not None:
        axes.set_axis_off()
        _draw_edges(axes, job.adjacency, places, chosen)
    shown = np.random.default_rng(0).permutation(n)[:_MOST_POINTS]
    size = float(np.clip(8000 / max(len(shown), 1), 3, 30))
    faint = {"s": size, "alpha": 0.5, "linewidths": 0, "rasterized": n > 2000}
    quota = next((q for q in job.quotas if len(q.cells) <= len(_GROUP_COLOURS)), None)
    colours: Any = _CHOSEN
    if quota is None:
        marks = [axes.scatter(*places[shown].T, color=_OTHER, **faint)]
        names = [f"other {job.noun}s"]
    else:
        names = [printable(label)[:30] or "(blank)" for label in quota.cells]
        marks = [
            axes.scatter(*places[shown[quota.group[shown] == g]].T, color=colour, **faint)
            for g, colour in enumerate(_GROUP_COLOURS[: len(names)])
        ]
        colours = [_GROUP_COLOURS[g] for g in quota.group[chosen]] or _CHOSEN
    few = len(chosen) <= 200
    axes.scatter(*places[chosen].T, color=colours, s=70 if few else 1.5 * size, zorder=3,
                 edgecolors="black", linewidths=1.0 * few, rasterized=not few)  # fmt: skip
    marks.append(
        axes.scatter([], [], color=_CHOSEN if quota is None else "white", edgecolors="black")
    )
    by_position = job.file_rows is not None and len(chosen) <= _MOST_LABELS
    names.append(f"chosen, by {job.id_name}" if by_position else "chosen")
    dots = len(marks)
    if job.adjacency is not None:
        marks += [Line2D([], [], color=colour) for colour in (_CHOSEN, _OTHER)]
        names += ["edges leaving the chosen", "other edges"]
    per_line = 2 if len(names) == 4 else min(5, 80 // (max(map(len, names)) + 8))
    legend = axes.legend(marks, names, loc="upper center", ncols=per_line,
                         frameon=False,
                         bbox_to_anchor=(0.5, -0.09 if job.adjacency is None else 0))  # fmt: skip
    for handle in legend.legend_handles[:dots]:
        handle.set(sizes=[40], alpha=1)


def _draw_edges(axes: Any, adjacency: Any, places: Floats, chosen: Ints) -> None:
    edges = adjacency.tocoo()
    drawn = np.random.default_rng(0).permutation(edges.nnz)[:_MOST_EDGES]
    tails, heads = edges.row[drawn], edges.col[drawn]
    inside = membership(chosen, len(places))
    leaving = inside[tails] & ~inside[heads]
    # The edges that count go last, so that they lie on top.
    order = np.argsort(leaving, kind="stable")
    colours = np.where(leaving[order], _CHOSEN, _OTHER).tolist()
    lines = np.stack([places[tails[order]], places[heads[order]]], axis=1)
    alpha = float(np.clip(8 / math.sqrt(len(drawn) + 1), 0.08, 0.6))
    axes.add_collection(LineCollection(list(lines), colors=colours, linewidths=0.6, alpha=alpha,
                                       zorder=0, rasterized=len(drawn) > 2000))  # fmt: skip


def _draw_bars(axes: Any, title: str, name: str, heights: Floats | None) -> None:
    axes.set(title=title, xlabel="rank", ylabel=name)
    if heights is None or not len(heights):
        _say(axes, "the set was not ranked" if heights is None else "nothing was chosen")
        return
    ranks = np.arange(1, len(heights) + 1)
    if len(ranks) <= _MOST_BARS:
        axes.bar(ranks, heights, color=_CHOSEN)
    else:
        axes.fill_between(ranks, heights, step="mid", color=_CHOSEN, rasterized=True)
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10], integer=True).tick_values(1, max(len(ranks), 2))
    axes.set_xticks([1, *(tick for tick in ticks if 1 < tick <= len(ranks))])
    axes.set_xlim(0.4, len(ranks) + 0.6)


def _draw_value(axes: Any, result: Result, baseline: float | None) -> None:
    axes.set(title="Value against the bound", xlabel="number chosen", ylabel="value")
    if result.gains is None:
        counts, values = np.array([len(result.selected)]), np.array([result.value])
    else:
        running = np.concatenate([[0.0], np.cumsum(result.gains)])
        counts, values = np.arange(len(running)), running + result.value - running[-1]
    marker = "o" if len(counts) <= _MOST_LABELS else None
    axes.plot(counts, values, color=_CHOSEN, marker=marker, label="value")
    if math.isfinite(result.upper_bound):
        axes.axhline(result.upper_bound, color=_BOUND, linestyle="--", label="proven upper bound")
    else:
        axes.set_title("Value (no bound was proven)")
    if baseline is not None:
        axes.plot(counts[-1:], [baseline], "D", color=_CHANCE, label="a random choice, on average")
    _finish_curve(axes)


def _draw_cost(axes: Any, result: Result, cost: float, savings: Floats | None) -> None:
    axes.set(title="Cost against the bound", xlabel="number chosen", ylabel="cost")
    if cost == math.inf:
        _say(axes, "the cost is infinite while a client is unserved")
        return
    # Counted back from the end, as far as every client is still served.
    costs = cost + np.cumsum([0.0, *(() if savings is None else savings[::-1])])
    marker = "o" if np.isfinite(costs).sum() <= _MOST_LABELS else None
    counts = len(result.selected) - np.arange(len(costs))
    axes.plot(counts, costs, color=_CHOSEN, marker=marker, label="cost")
    axes.axhline(result.cost_bound, color=_BOUND, linestyle="--", label="proven lower bound")
    _finish_curve(axes)


def _say(axes: Any, words: str) -> None:
    axes.text(0.5, 0.5, words, ha="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def _finish_curve(axes: Any) -> None:
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.legend(loc="best", frameon=False)
