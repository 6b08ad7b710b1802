"""The map of the rank: on this thread, on pools, and on a Dask cluster."""

import multiprocessing
import os
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from solver import Cancelled, Problem, ProblemError, presets, solve
from solver.studies import sweep

CAUCHY, LATTICE = presets["cauchy"].problem(), presets["lattice"].problem()
# A period of 4p/q repeats after p blocks of length 4. A period of 0 divides by 0.
PERIODS = {"period": [1, 1.6, 0, 2.4], "T": [0.5, 1]}
RANKS = [[1, 1], [2, 2], [np.nan, np.nan], [3, 3]]


def assert_lattice(result):
    np.testing.assert_array_equal(result.ranks, RANKS)
    assert list(result.failures) == [(2, 0), (2, 1)]
    assert result.failed.tolist() == np.isnan(RANKS).tolist()
    assert result.done.all()
    assert result.notes[0].startswith("No result for period = 0, T = 0.5 and 1 more.")


def test_a_point_that_fails_is_marked_and_the_rest_are_kept():
    result = sweep(LATTICE, 8, over=PERIODS)
    assert_lattice(result)
    assert_lattice(pickle.loads(pickle.dumps(result)))
    assert not result.ranks.flags.writeable


def test_each_name_has_an_axis_in_the_order_given():
    over = {"tolerance": np.array([1e-3, 1e-9]), "sigma": [0.1, -1, 2], "n": range(8, 17, 8)}
    result = sweep(CAUCHY, over=over, window=(-1, 1))
    assert result.ranks.shape == (2, 3, 2)
    for i, j, k in np.argwhere(~result.failed):
        problem = presets["cauchy"].problem(sigma=over["sigma"][j])
        run = solve(problem, over["n"][k], tolerance=over["tolerance"][i], window=(-1, 1))
        assert result.ranks[i, j, k] == run.ranks.max()
    assert result.failed[:, 1].all()
    assert result.failed.sum() == 4
    assert "sigma must be" in result.failures[0, 1, 0]


def test_as_an_xarray_dataset():
    over = {"parameter.period": [1.6, 0], "window": [(-2, 2), (0, 3.2)]}
    data = sweep(LATTICE, 8, over).to_xarray()
    assert data.ranks.dims == ("period", "window")
    assert data.ranks.sel(period=1.6).values.tolist() == [2, 1]
    assert data.failed.sel(period=0).all()
    assert (data.attrs["n"], data.attrs["sigma"]) == (8, LATTICE.sigma)
    assert not {"parameter_period", "window"} & data.attrs.keys()
    assert data.to_netcdf(engine="scipy")


def test_a_train_is_swept_over_its_dimension():
    over = {"dimension": [2, 3], "parameter.coupling": [0, 0.5]}
    ranks = sweep(presets["chain"].problem(), 2, over, tolerance=1e-4).ranks
    assert (ranks[:, 0] == 1).all()
    assert (ranks[:, 1] > 1).all()


def test_a_run_that_warns_is_kept_with_its_warning():
    result = sweep(Problem("0", "exp(-400*x^2)", sigma=0.05, T=1), 4, {"points": [40, 400]})
    assert np.isfinite(result.ranks).all()
    assert list(result.warnings) == [(0,)]


def test_it_fills_in_from_coarse_to_fine(monkeypatch):
    monkeypatch.setattr("solver.studies._rank_map.POLL", -1)
    reports = []
    over = {"sigma": np.linspace(0.1, 0.7, 7), "T": [1, 2, 3]}
    result = sweep(Problem("0", "1", 1, 1), 2, over, progress=reports.append)
    assert np.argwhere(reports[0].partial.done).tolist() == [[3, 1]]
    assert reports[8].partial.done[1::2].all()
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert (fractions[-1], reports[-1].partial) == (1, result)


def test_a_budget_leaves_out_the_fine_points():
    result = sweep(CAUCHY, 8, {"T": [1, 2, 3]}, budget=1e-6)
    assert result.done.tolist() == [False, True, False]
    assert not result.failures
    assert (result.filled == result.ranks[1]).all()
    assert "2 runs were left out" in result.notes[0]


def test_a_slow_point_does_not_take_the_whole_budget():
    result = sweep(CAUCHY, over={"n": [8192, 4]}, budget=0.6)
    assert result.failures == {(0,): "It took more than 0.1 s."}


def test_cancel_stops_a_run_on_this_thread():
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        sweep(CAUCHY, 8, {"T": [1, 2]}, cancel=cancel, progress=lambda _: cancel.set())


def test_cancel_withdraws_what_an_executor_has_not_begun():
    cancel, times = threading.Event(), set()

    def potential(x, t):
        times.add(float(np.max(t)))
        return 0 * x * t

    problem, over = Problem(potential, "1", 1, 1), {"T": list(range(100, 300))}
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(Cancelled):
            sweep(problem, 2, over, pool, cancel=cancel, progress=lambda _: cancel.set())
        assert pool.submit(abs, -1).result() == 1
    assert len(times & set(over["T"])) < 100


def crash(x):
    os._exit(1)


def test_on_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_lattice(sweep(LATTICE, 8, over=PERIODS, executor=pool))

        unsendable = sweep(LATTICE, 8, {"initial": [lambda x: 1 + 0 * x, "1"]}, pool)
        assert unsendable.failed.tolist() == [True, False]

        # The middle point runs first, and is kept when the next takes the pool down.
        broken = sweep(LATTICE, 8, {"initial": [crash, "1"]}, pool)
        assert broken.ranks[1] == 1
        assert "BrokenProcessPool" in broken.failures[(0,)]
        assert sweep(LATTICE, 8, {"T": [1]}, pool).failed.all()


def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster) as client,
    ):
        assert_lattice(sweep(LATTICE, 8, over=PERIODS, executor=client.get_executor()))
        with pytest.raises(ProblemError, match="get_executor"):
            sweep(LATTICE, 8, over=PERIODS, executor=client)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({}, "over"),
        ({"over": [0.1, 1]}, "over"),
        ({"over": {"sigmas": [1]}}, "over"),
        ({"over": {"sigma": 1}}, "over"),
        ({"over": {"potential": "x^2"}}, "over"),
        ({"over": {"sigma": []}}, "over"),
        ({"over": {"sigma": [1] * 400, "T": [1] * 400}}, "over"),
        ({"over": {"T": [1]}, "n": 0}, "n"),
        ({"over": {"T": [1]}, "tolerance": 2}, "tolerance"),
        ({"over": {"T": [1]}, "window": (1, 0)}, "window"),
        ({"over": {"T": [1]}, "budget": 0}, "budget"),
    ],
)
def test_a_mistake_in_the_call_is_refused_by_name(arguments, field):
    with pytest.raises(ProblemError) as refusal:
        sweep(CAUCHY, **arguments)
    assert refusal.value.field == field
