"""A line for each comparison, from our median to theirs."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.results import Result

_OURS, _THEIRS, _MISSED = "#1f5fbf", "#8a8f98", "#c0392b"
_TICKS = ["1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "1 s", "10 s"]


def draw(results: list[Result], path: Path) -> None:
    figure = Figure(figsize=(11, 1 + 0.36 * len(results)), layout="constrained")
    axes = figure.subplots()
    places = range(len(results))
    ours = [result.ours.median for result in results]
    theirs = [result.theirs.median for result in results]
    axes.hlines(places, ours, theirs, color=_THEIRS, linewidth=1.5)
    axes.plot(theirs, places, "o", color=_THEIRS, markersize=9, label="what it is held against")
    axes.plot(ours, places, "D", color=_OURS, markersize=5.5, label="partygraph")
    axes.set_xscale("log")
    axes.set_xticks([10.0**power for power in range(-6, 2)], _TICKS)
    axes.minorticks_off()
    axes.set_xlabel("median time (logarithmic; left is faster)")
    axes.set_yticks(places, [f"{r.work}\nagainst {r.against}" for r in results], fontsize=8)
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)
    for place, result in zip(places, results, strict=True):
        axes.annotate(
            f"{result.outcome}; {result.verdict} ({result.target})",
            (1.01, place),
            xycoords=("axes fraction", "data"),
            verticalalignment="center",
            fontsize=8,
            color=_MISSED if result.verdict == "missed" else "black",
        )
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)
