"""`converge` against what a user would pick instead, for an error of 1e-6 on [−2, 2]."""

import importlib.util
import statistics
from functools import partial

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from solver import converge, presets
from tests.benchmarks.measure import Row, race, shown

X = np.linspace(-2, 2, 81)

# The half-width of the box, the mesh step and rtol. They were tuned with hindsight, to just reach
# 1e-6; `converge` is told only the accuracy.
CASES = {
    "Cauchy, T=1": (presets["cauchy"].problem(), 7, 0.035, 1e-4),
    "Cauchy, T=20": (presets["cauchy"].problem(T=20), 19.9, 0.025, 1e-4),
    "Oscillator": (presets["oscillator"].problem(), 6.5, 0.05, 1e-5),
    "Impurity": (presets["impurity"].problem(), 8.3, 0.0125, 1e-5),
}


def radau(problem, half_width, step, rtol):
    """Fourth-order differences on a box, with u = 0 outside, and SciPy's Radau in time."""
    x = np.arange(-half_width, half_width + step / 2, step)
    stencil = problem.sigma / (12 * step**2) * np.array([-1, 16, -30, 16, -1])
    diffusion = sparse.diags(stencil, range(-2, 3), (len(x), len(x)), format="csc")
    steady = "t" not in problem.potential.names

    def jacobian(t, u=None):
        return (diffusion - sparse.diags(problem.potential(x, t))).tocsc()

    fixed = jacobian(0.0)
    result = solve_ivp(
        (lambda t, u: fixed @ u)
        if steady
        else (lambda t, u: diffusion @ u - problem.potential(x, t) * u),
        (0, problem.T),
        problem.initial(x),
        method="Radau",
        jac=fixed if steady else jacobian,
        rtol=rtol,
        atol=1e-6 * rtol,
        t_eval=[problem.T],
    )
    return CubicSpline(x, result.y[:, -1])(X)


def py_pde(problem, half_width, step, rtol):
    """A job that solves the same box with py-pde's second-order grid and its SciPy solver."""
    import pde

    grid = pde.CartesianGrid([(-half_width, half_width)], round(2 * half_width / step))
    x, laplace = grid.axes_coords[0], grid.make_operator("laplace", bc={"value": 0})

    class Equation(pde.PDEBase):
        def evolution_rate(self, state, t=0):
            rate = problem.sigma * laplace(state.data) - problem.potential(x, t) * state.data
            return pde.ScalarField(grid, rate)

    def job():
        result = Equation().solve(
            pde.ScalarField(grid, problem.initial(x)),
            t_range=problem.T,
            solver="scipy",
            backend="numpy",
            tracker=None,
            method="Radau",
            jac_sparsity=sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], (len(x), len(x))),
            rtol=rtol,
            atol=1e-6 * rtol,
        )
        return CubicSpline(x, result.data)(X)

    return job


def rows():
    ratios = []
    for name, (problem, *settings) in CASES.items():
        truth = converge(problem, 1e-9, budget=60)(X)
        jobs = {
            "converge": lambda problem=problem: converge(problem, 1e-6)(X),
            "Radau": partial(radau, problem, *settings),
        }
        if importlib.util.find_spec("pde"):
            jobs["py-pde"] = py_pde(problem, *settings)
        errors = [np.abs(job() - truth).max() / truth.max() for job in jobs.values()]
        times = race(*jobs.values(), rounds=9)
        ratios.append(times[1] / times[0])
        results = zip(jobs, times, errors, strict=True)
        yield Row(
            f"`converge` against Radau: {name}",
            f"{ratios[-1]:.2f}× as fast: "
            + ", ".join(f"{who} {shown(time)} (error {error:.0e})" for who, time, error in results),
            "at least 0.5×",
            ratios[-1] >= 0.5,
        )
    mean = statistics.geometric_mean(ratios)
    yield Row("The same, geometric mean", f"{mean:.2f}× as fast", "1.5×", mean >= 1.5)
