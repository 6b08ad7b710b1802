"""Time against n for the three methods, as a picture for the manual."""

from functools import partial
from pathlib import Path

from solver import presets, solve
from tests.benchmarks.measure import race

PICTURE = Path(__file__).parents[2] / "assets" / "time-against-n.png"
CURVES = {
    "direct, M=8000": ({"method": "direct", "points": 8000}, 512, "#D55E00", "-"),
    "low rank, M=8000": ({"points": 8000}, 2048, "#0072B2", "-"),
    "direct, automatic M": ({"method": "direct"}, 2048, "#D55E00", "--"),
    "low rank, automatic M": ({}, 4096, "#0072B2", "--"),
    "reach, automatic M": ({"method": "reach"}, 4096, "#009E73", "--"),
}


def rows():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, (options, largest, colour, style) in CURVES.items():
        ns = [2**power for power in range(5, largest.bit_length())]
        jobs = [partial(solve, presets["cauchy"].problem(), n, **options) for n in ns]
        axes.loglog(ns, race(*jobs, rounds=1), style, color=colour, marker="o", label=label)
    axes.set_xscale("log", base=2)
    axes.set(xlabel="steps n", ylabel="seconds", title="Cauchy problem, T=1, tolerance 1e-10")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(PICTURE, dpi=110)
    return []
