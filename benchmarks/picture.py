"""The README's picture of the race against the peers."""

from __future__ import annotations

from matplotlib.figure import Figure

STYLES = {
    "greedy": ("submax greedy", "#0b62a4", "o"),
    "auto": ("submax auto", "#6fb1e3", "o"),
    "submodlib": ("submodlib", "#e08a1e", "s"),
    "apricot": ("apricot", "#b5472f", "D"),
    "NumPy": ("plain NumPy", "#888888", "x"),
}


def draw(seconds: dict[str, dict[str, float]], path: str) -> None:
    """One line a case, and a mark on it for each contestant."""
    figure = Figure(figsize=(8.5, 4.6), layout="constrained")
    axes, cases = figure.subplots(), sorted(seconds)
    for who, (label, colour, marker) in STYLES.items():
        lines = [line for line, case in enumerate(cases) if who in seconds[case]]
        times = [1e3 * seconds[cases[line]][who] for line in lines]
        axes.scatter(times, lines, c=colour, marker=marker, label=label, zorder=2)
    axes.set_yticks(range(len(cases)), cases)
    axes.set(xscale="log", xlabel="milliseconds for set-up and selection, on one thread")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.invert_yaxis()
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(STYLES), frameon=False)
    figure.savefig(path, dpi=100)
