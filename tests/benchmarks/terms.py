"""Walls and a drift that varies against a tuned Radau at 1e-6, and `evolve` against `converge`."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from threadpoolctl import threadpool_limits

from solver import Problem, Wall, converge, evolve, presets
from tests.benchmarks.measure import Row, race, shown

ROD = Problem("0", "0", 1.1e-4, 300, left=Wall(0, value=100), right=Wall(0.5))
VASICEK = presets["vasicek"]
BENDS, SLOPES = np.array([-1, 16, -30, 16, -1]) / 12, np.array([1, -8, 0, 8, -1]) / 12


def banded(stencil, size):
    return sparse.diags(stencil, range(-2, 3), (size, size), format="lil")


def integrated(matrix, forcing, start, T, rtol):
    matrix, options = sparse.csc_matrix(matrix), {"rtol": rtol, "atol": 1e-3 * rtol, "t_eval": [T]}
    run = solve_ivp(
        lambda t, u: matrix @ u + forcing, (0, T), start, "Radau", jac=matrix, **options
    )
    return run.y[:, -1]


# Fourth-order differences. Cells, box and rtol were tuned with hindsight, to just reach 1e-6.
def rod_by_radau(x, cells=400, rtol=3e-4):
    grid = np.linspace(0, 0.5, cells + 1)
    matrix, forcing, scale = banded(BENDS, cells - 1), np.zeros(cells - 1), ROD.sigma / grid[1] ** 2
    matrix[0, 0] = matrix[-1, -1] = BENDS[2] - BENDS[0]  # odd images about each wall's value
    forcing[:2] = 100 * (BENDS[1] + 2 * BENDS[0]), 100 * BENDS[0]
    u = integrated(scale * matrix, scale * forcing, np.zeros(cells - 1), ROD.T, rtol)
    return CubicSpline(grid, [100, *u, 0])(x)


def vasicek_by_radau(x, margin=0.08, cells=48, rtol=1e-4):
    problem, (left, right) = VASICEK.problem(), VASICEK.window
    grid, step = np.linspace(left - margin, right + margin, cells + 1, retstep=True)
    matrix = problem.sigma / step**2 * banded(BENDS, cells + 1) - sparse.diags(grid)
    matrix += sparse.diags(problem.drift(grid) / step) @ banded(SLOPES, cells + 1)
    return CubicSpline(grid, integrated(matrix, 0.0, np.ones(cells + 1), problem.T, rtol))(x)


def against_radau(name, problem, window, radau):
    x = np.linspace(*window, 81)
    truth = converge(problem, 1e-10, window=window)(x)
    jobs = (lambda: converge(problem, 1e-6, window=window)(x)), partial(radau, x)
    errors = [np.abs(job() - truth).max() / truth.max() for job in jobs]
    with threadpool_limits(1):
        ours, theirs = race(*jobs, rounds=9)
    return Row(
        f"`converge` against Radau: {name}",
        f"{theirs / ours:.2f}× as fast: {shown(ours)} (error {errors[0]:.0e}), "
        f"{shown(theirs)} (error {errors[1]:.0e})",
        "1×",
        theirs >= ours,
    )


def rows():
    yield against_radau("the rod with one hot end", ROD, ROD.window, rod_by_radau)
    yield against_radau("Vasicek", VASICEK.problem(), VASICEK.window, vasicek_by_radau)
    for name in ("cauchy", "oscillator", "rod", "vasicek", "coherent", "tilted_trap"):
        problem, window = presets[name].problem(), presets[name].window
        many, one = race(
            partial(evolve, problem, np.linspace(0, problem.T, 101), window=window),
            partial(converge, problem, window=window),
            rounds=3,
        )
        measured = f"{many / one:.1f}× ({shown(many)}, {shown(one)})"
        yield Row(
            f"`evolve` at 101 times over `converge`: {name}",
            measured,
            "at most 10×",
            many <= 10 * one,
        )
