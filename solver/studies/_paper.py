"""Recompute the tables of Litsarev and Oseledets."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from solver import monte_carlo, presets, solve
from solver._api.inside import Observer
from solver._base import checks
from solver._base.monitor import Signal
from solver._base.threads import numerics
from solver._base.types import Array
from solver._numerics.extrapolation import richardson, runge
from solver.studies import _reasons as why
from solver.studies._bench import Bench
from solver.studies._comparison import Entry, PaperRow, PaperTable, compare, printed
from solver.studies._hermite import hermite_functions
from solver.studies._truth import true_solution

LIGHT_STEPS = 1024
LIGHT_PATHS, PAPER_PATHS = 10**5, 10**9
MESH = np.linspace(-2, 2, 8000, endpoint=False)  # on which the norms are taken
NOISE = 2e-15  # σᵢ/σ₁ below this is the rounding of whichever SVD was used
TIMES = ("seconds", "printed time")

Start = Callable[[PaperTable, float], Bench[PaperTable]]


def reproduce(
    table: str,
    *,
    heavy: bool = False,
    progress: Observer | None = None,
    cancel: Signal | None = None,
) -> PaperTable:
    """One of the paper's tables, with our figures beside the printed ones.

    Args:
        table: "table1", "table2", "table3" or "hermite".
        heavy: Work at the paper's scale: its mesh, n up to 8192, and 10⁹ paths. Tables 1 and 2
            then take minutes, and Table 3 hours.

    >>> entry = reproduce("hermite").rows[0].entries[0]
    >>> entry.printed, entry.text, entry.differs
    ('32.2', '32.19', False)
    """
    compute = _TABLES[checks.choice("table", table, _TABLES)]
    start = partial(Bench, budget=checks.LARGEST, progress=progress, cancel=cancel)
    return compute(start, heavy).finish()


def _table1(start: Start, heavy: bool) -> Bench[PaperTable]:
    lines = [line for line in printed("table1") if heavy or int(line["n"]) <= LIGHT_STEPS]
    empty = PaperTable(
        title="Table 1: the Cauchy problem, σ = 0.5, tolerance 1e-10",
        columns=("order p", "Runge's p", "error ε", "rank", *TIMES),
        labels=tuple(f"T = {line['T']}, n = {line['n']}" for line in lines),
        notes=(why.EXACT_ERROR, why.ORDER_OF_ERRORS, why.times(heavy)),
        omitted="" if heavy else why.HEAVY_ROWS.format(8000),
    )
    bench = start(empty, sum(int(line["n"]) for line in lines))
    curves: dict[float, list[Array]] = defaultdict(list)
    errors: dict[float, list[Array]] = defaultdict(list)
    for label, line in zip(empty.labels, lines, strict=True):
        T, n = float(line["T"]), int(line["n"])
        problem = presets["cauchy"].problem(T=T)
        if run := bench.run(label, partial(solve, problem, n, points=8000 if heavy else None), n):
            u, exact = run.result(MESH), true_solution(problem)(MESH)
            error, cut = _norm(u - exact) / _norm(u), why.CUT_KERNEL if T > 1 else ""
            curves[T].append(u)
            errors[T].append(np.array([error]))
            entries = (
                compare(line["p"], runge(errors[T], 2)[0], cut),
                Entry("", runge(curves[T], 2)[0]),
                compare(line["error"], error, cut),
                compare(line["rank"], int(run.result.ranks.max()), why.RANK),
                *_times(line, run.seconds),
            )
            bench.add(PaperRow(label, entries))
    return bench


def _table2(start: Start, heavy: bool) -> Bench[PaperTable]:
    lines = [line for line in printed("table2") if heavy or int(line["n"]) <= LIGHT_STEPS]
    empty = PaperTable(
        title="Table 2: the impurity, σ = 0.25, T = 20, tolerance 1e-12",
        columns=("order p₂", "error ε₂", "order p₄", "error ε₄", "rank", *TIMES),
        labels=tuple(f"n = {line['n']}" for line in lines),
        notes=(why.ESTIMATES, why.RUNGE, why.times(heavy)),
        omitted="" if heavy else why.HEAVY_ROWS.format(16_000),
    )
    bench = start(empty, sum(int(line["n"]) for line in lines))
    problem, curves = presets["impurity"].problem(), []
    call = partial(solve, problem, tolerance=1e-12, points=16_000 if heavy else None)
    for label, line in zip(empty.labels, lines, strict=True):
        if run := bench.run(label, partial(call, n := int(line["n"])), n):
            curves.append(run.result(MESH))
            (p2, error2), (p4, error4) = runge(curves, 2), runge(richardson(curves, 2), 4)
            entries = (
                compare(line["p2"], p2),
                compare(line["error2"], error2),
                compare(line["p4"], p4, why.SMALL_CHANGES),
                compare(line["error4"], error4, why.SMALL_CHANGES),
                compare(line["rank"], int(run.result.ranks.max()), why.RANK),
                *_times(line, run.seconds),
            )
            bench.add(PaperRow(label, entries))
    return bench


def _table3(start: Start, heavy: bool) -> Bench[PaperTable]:
    lines, paths = printed("table3"), PAPER_PATHS if heavy else LIGHT_PATHS
    empty = PaperTable(
        title="Table 3: low rank and Monte Carlo on the Cauchy problem, at x₀ = 0 and T = 1",
        columns=("u(x₀,T)", "error ε", "standard error", *TIMES),
        labels=tuple(f"{line['method']}, n = {line['n']}" for line in lines),
        notes=(why.START, why.times(heavy)),
        omitted="" if heavy else why.HEAVY_PATHS,
    )
    costs = {"low rank": 1, "Monte Carlo": paths / LIGHT_PATHS}  # of a step
    bench = start(empty, sum(costs[line["method"]] * int(line["n"]) for line in lines))
    problem = presets["cauchy"].problem()
    exact = float(true_solution(problem)(np.zeros(1))[0])

    def value(method: str, n: int, **watch: Any) -> tuple[float, float | None]:
        if method == "low rank":
            return solve(problem, n, points=8000 if heavy else None, **watch)(0.0), None
        estimate = monte_carlo(problem, 0.0, n, paths=paths, seed=n, workers=1, **watch)
        return estimate.value, estimate.error

    for label, line in zip(empty.labels, lines, strict=True):
        method, n = line["method"], int(line["n"])
        if run := bench.run(label, partial(value, method, n), costs[method] * n):
            u, spread = run.result
            reason = "" if spread is None else why.chance(paths)
            entries = (
                compare(line["u"], u, reason),
                compare(line["error"], abs(u / exact - 1), reason),
                Entry("", spread),
                *_times(line, run.seconds),
            )
            bench.add(PaperRow(label, entries))
    return bench


def _hermite(start: Start, heavy: bool) -> Bench[PaperTable]:
    lines = printed("hermite")
    empty = PaperTable(
        title="Appendix B: singular values of the Hermite functions, cut into blocks",
        columns=("σ₁", *(f"σ{index}/σ₁" for index in "₂₃₄₅₆₇₈₉")),
        labels=tuple(f"l = {line['l']}" for line in lines),
        notes=(why.HERMITE_MESH,),
    )
    bench = start(empty, len(lines))
    x = 4.0 * np.arange(-6, 6) + 5e-4 * np.arange(8000)[:, None]  # the other blocks are below 1e-80
    matrices = islice(hermite_functions(x), len(lines))
    for label, line, matrix in zip(empty.labels, lines, matrices, strict=True):
        with numerics():
            values = np.linalg.svd(matrix, compute_uv=False)[:9]
        values[1:] /= values[0]
        figures, reason = list(line.values())[1:], why.MISPRINTS.get(line["l"], "")
        entries = (
            Entry(figure, value, reason=why.ROUNDING)
            if float(figure) < NOISE
            else compare(figure, value, reason)
            for figure, value in zip(figures, values.tolist(), strict=True)
        )
        bench.add(PaperRow(label, tuple(entries)))
    return bench


def _times(line: dict[str, str], seconds: float) -> tuple[Entry, Entry]:
    return Entry("", seconds), Entry(line["time"], None)


def _norm(values: Array) -> float:
    return float(np.linalg.norm(values))


_TABLES = {"table1": _table1, "table2": _table2, "table3": _table3, "hermite": _hermite}
