"""The studies that make many runs: their results, and their progress, budget and refusals."""

import io
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest

from solver import Cancelled, Problem, ProblemError, presets, solve
from solver.studies import (
    Study,
    _bench,
    hermite_estimate,
    ladder,
    race,
    replay,
    reproduce,
    sample_paths,
    sweep_block,
    sweep_tolerance,
    time_methods,
)
from solver.studies._speed import Timing
from solver.studies._stopwatch import Stopwatch
from tests.solver.references import gap, oscillator_steps

CAUCHY = presets["cauchy"].problem()


@pytest.fixture(scope="module")
def rungs():
    return ladder(CAUCHY, 256)


@pytest.mark.parametrize(
    ("rule", "errors", "order"),
    [
        ("trapezoid", [1.4e-4, 3.5e-5], 2),
        ("simpson", [3.6e-5, 8.9e-6], 2),
        ("gradient", [5.8e-7, 3.8e-8], 4),
    ],
)
def test_ladder_finds_each_rules_error_and_order(rungs, rule, errors, order):
    own = rungs.where(rule=rule)
    top = own.rows[-1]
    assert own.column("n").tolist() == [4, 8, 16, 32, 64, 128, 256]
    assert own.column("error")[4:6] == pytest.approx(errors, rel=0.02)
    assert top.order == pytest.approx(order, abs=0.06)
    true = np.linalg.norm(top.u - rungs.truth) / np.linalg.norm(top.u)
    assert top.estimate == pytest.approx(true, rel=0.1)
    assert top.extrapolated_error < top.error / 50
    assert top.extrapolated_order > order + 1.4


def test_ladder_curves_are_the_oscillators_closed_form():
    climbed = ladder(presets["oscillator"].problem(), 16)
    for rung in climbed.where(rule="trapezoid").rows:
        assert gap(rung.u, oscillator_steps(climbed.x, 1, 0.25, 10, rung.n)) < 1e-11


def test_ladder_reads_no_order_from_rounding():
    exact = ladder(presets["free"].problem(), 32)
    assert [rung.order for rung in exact.rows] == [None] * 12
    assert exact.column("error").max() < exact.uncertainty


def test_ladder_says_when_the_order_is_not_the_rules(rungs):
    assert not any("order" in note for note in rungs.notes)
    rough = ladder(Problem("sqrt(t)", "1", sigma=1, T=1), 64)
    assert rough.rows[-1].order == pytest.approx(1.5, abs=0.01)
    assert any("1.50 for gradient" in note for note in rough.notes)


def test_tolerance_buys_accuracy_with_rank():
    sweep = sweep_tolerance(CAUCHY, 32)
    tolerances, ranks = sweep.column("tolerance"), sweep.column("rank")
    assert np.log10(tolerances) == pytest.approx(np.arange(-14, -1))
    assert ranks[0] > ranks[4] > ranks[8] > ranks[12]
    assert (sweep.column("truncation") < 100 * tolerances).all()
    # The paper's Table 3: the error is largest at x = 0.
    assert sweep.where(tolerance=1e-10).rows[0].error == pytest.approx(5.645e-4, rel=1e-3)


def test_a_lattices_rank_is_the_number_of_different_blocks():
    sweep = sweep_block(presets["lattice"].problem(), 8)
    assert len(sweep.rows) == 29
    assert [row.rank for row in sweep.rows] == [
        row.length.as_integer_ratio()[1] for row in sweep.rows
    ]


def test_every_method_is_timed_at_every_n_on_its_mesh():
    timings = time_methods(CAUCHY, 16, points=200)
    assert [(row.method, row.n, row.points == 200) for row in timings.rows] == [
        (method, n, method != "reach") for n in (8, 16) for method in ("lowrank", "direct", "reach")
    ]


def test_slope_is_that_of_the_last_rows():
    rows = tuple(Timing("direct", n, 32, max(n, 32) ** 1.5) for n in (8, 16, 32, 64, 128))
    assert Study(rows).slope("n", "seconds") == pytest.approx(1.5)
    assert Study(rows[:2]).slope("n", "seconds") is None


def test_a_runs_time_counts_its_workers_and_not_its_waiting():
    def work(cancel):
        while time.thread_time() < 0.1:
            pass
        cancel.is_set()

    def call(progress, cancel):
        worker = threading.Thread(target=work, args=[cancel])
        worker.start()
        worker.join()
        time.sleep(0.3)

    assert 0.1 <= _bench.Bench(Study(), 1, 60, None, None).run("it", call).seconds < 0.3


def test_race_is_judged_by_the_n_step_integral():
    laps = race(CAUCHY, 0.5, 8, paths=2**14, seed=1)
    random, sobol, lowrank = (laps.where(method=m) for m in ("random", "sobol", "lowrank"))
    assert random.column("paths").tolist() == [2**10, 2**12, 2**14]
    assert random.slope("paths", "standard_error") == pytest.approx(-0.5, abs=0.05)
    assert sobol.rows[-1].standard_error < random.rows[-1].standard_error / 4
    # The time step's error, 8e-3, would be many of Sobol's standard errors.
    assert all(lap.error < 4 * lap.standard_error for lap in (*random.rows, *sobol.rows))
    assert lowrank.rows[-1].error < 1e-9


def test_rows_are_reported_as_they_arrive():
    reports = []
    sweep = sweep_tolerance(CAUCHY, 4, progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert sorted({len(report.partial.rows) for report in reports}) == list(range(14))
    assert fractions == sorted(fractions)
    assert (fractions[-1], reports[-1].partial) == (1, sweep)


def test_a_spent_budget_leaves_the_first_row_and_a_note():
    sweep = sweep_block(CAUCHY, 16, budget=1e-9)
    assert sweep.column("length").tolist() == [4]
    assert sweep.notes == ("28 runs were left out, to stay within 1e-09 s.",)
    assert repr(sweep).split()[:4] == ["length", "rank", "points", "4"]


def test_a_refused_run_becomes_a_note():
    timings = time_methods(CAUCHY, 64, points=32)
    assert timings.where(method="lowrank").column("n").tolist() == [8, 16, 32]
    assert timings.notes[0].startswith("No result for lowrank at n = 64 and 1 more. points is too")


@pytest.mark.parametrize(
    "call",
    [
        *(partial(f, CAUCHY) for f in (ladder, sweep_block, sweep_tolerance, time_methods, race)),
        *(partial(f, CAUCHY) for f in (sample_paths, hermite_estimate)),
        partial(reproduce, "table3"),
        lambda **watch: replay(solve(CAUCHY, n=8), **watch),
    ],
)
def test_every_study_stops_when_cancelled(call):
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        call(progress=lambda report: report.fraction > 0 and cancel.set(), cancel=cancel)


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (partial(ladder, "x^2"), "problem"),
        (partial(ladder, CAUCHY, 2), "n"),
        (partial(ladder, CAUCHY, budget=-1), "budget"),
        (partial(sweep_block, CAUCHY, window=(1, 0)), "window"),
        (partial(sweep_block, Problem("0", "exp(x^2)", sigma=1, T=1)), None),
        (partial(sweep_tolerance, CAUCHY, rule="midpoint"), "rule"),
        (partial(time_methods, CAUCHY, tolerance=2), "tolerance"),
        (partial(race, CAUCHY, x0=9), "x0"),
        (partial(race, Problem("0", "delta(x)", sigma=1, T=1)), "initial"),
        (partial(sample_paths, CAUCHY, paths=10**9), "paths"),
        (partial(sample_paths, Problem("0", "delta(x)", sigma=1, T=1)), "initial"),
        (partial(hermite_estimate, CAUCHY, tolerance=0), "tolerance"),
        (partial(reproduce, "table4"), "table"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, field):
    with pytest.raises(ProblemError, match=field or "diverges"):
        call()


def test_a_truth_that_did_not_converge_is_said_to_mean_nothing():
    study = ladder(Problem("100*sin(1e6*t)", "1", sigma=1, T=4), 8, budget=5e-3)
    assert "did not converge" in study.notes[0]


def test_times_mean_something_on_a_clock_that_counts_in_ticks(monkeypatch):
    fine, tick = time.thread_time, 1 / 64  # as on Windows
    monkeypatch.setattr(time, "thread_time", lambda: fine() // tick * tick)
    timings = time_methods(CAUCHY, 32).where(method="reach")
    assert timings.column("seconds").min() > 0
    assert timings.slope("n", "seconds") is not None


@pytest.mark.parametrize(("own", "wall", "told"), [(0, 5, 5), (16, 21, 21), (16, 900, 32)])
def test_the_wall_clock_tells_the_part_of_a_tick_but_no_wait(monkeypatch, own, wall, told):
    monkeypatch.setattr(time, "thread_time", iter([0, 0, 16, 16 + own]).__next__)
    monkeypatch.setattr(time, "perf_counter", iter([100, 100 + wall]).__next__)
    seconds = Stopwatch().read()
    monkeypatch.undo()
    assert seconds == told


def test_a_study_prints_on_a_console_without_greek(monkeypatch):
    table = reproduce("hermite")
    assert "σ₂/σ₁" in str(table)
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(table, ladder(CAUCHY, 8), solve(Problem("0", "exp(x)", 0.5, 1), 400), flush=True)
    text = console.buffer.getvalue().decode("cp1252")
    assert "sigma2/sigma1" in text
    assert "Phi overflows" in text
    assert "?" not in text


@pytest.mark.parametrize(("name", "rows"), [("rod", 13), ("barrier", 29)])
def test_blocks_stay_between_the_walls(name, rows):
    study = sweep_block(presets[name].problem(), 4, window=presets[name].window, budget=600)
    assert len(study.column("length")) == rows


def test_a_ladder_goes_outwards_from_its_start_and_keeps_its_rows_in_order():
    reports = []
    study = ladder(presets["cauchy"].problem(), 64, start=20, budget=1e3, progress=reports.append)
    arrivals = dict.fromkeys(row.n for report in reports for row in report.partial.rows)
    assert list(arrivals) == [16, 32, 8, 64, 4]
    rungs = study.where(rule="trapezoid")
    assert rungs.column("n").tolist() == [4, 8, 16, 32, 64]
    assert rungs.column("order")[2:] == pytest.approx(2, abs=0.11)
