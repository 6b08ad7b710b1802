"""`converge` against what a user would pick instead, for an error of 1e-6 on [−2, 2]."""

import importlib.util
import statistics
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from threadpoolctl import threadpool_limits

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

# The same V and f, as a user would write them.
CAUCHY = (
    lambda x, t: -1 / (t + 1) + (3 * x**2 - 1) / (x**2 + 1) ** 2,
    lambda x: 1 / (np.pi * (x**2 + 1)),
)
FUNCTIONS = {
    "Cauchy, T=1": CAUCHY,
    "Cauchy, T=20": CAUCHY,
    "Oscillator": (lambda x, t: x**2 / (t + 1), lambda x: np.exp(-(x**2)) / np.sqrt(np.pi)),
    "Impurity": (
        lambda x, t: 0.5 + np.sin(np.pi * (2 * x + 1)) ** 2 - 1 / (1 + (2 * x + 1) ** 8),
        lambda x: np.sqrt(0.5 / np.pi) * np.exp(-0.5 * (x - 0.5) ** 2),
    ),
}
TARGETS = {"formulas": (4, 2), "functions": (2.5, 1.2)}  # the geometric mean, and the worst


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
    ratios = {form: [] for form in TARGETS}
    for name, (problem, *settings) in CASES.items():
        truth, (V, f) = converge(problem, 1e-9, budget=60)(X), FUNCTIONS[name]
        forms = {"formulas": problem, "functions": replace(problem, potential=V, initial=f)}
        jobs = {form: lambda given=given: converge(given, 1e-6)(X) for form, given in forms.items()}
        jobs["Radau"] = partial(radau, problem, *settings)
        if importlib.util.find_spec("pde"):
            jobs["py-pde"] = py_pde(problem, *settings)
        errors = [np.abs(job() - truth).max() / truth.max() for job in jobs.values()]
        with threadpool_limits(1):  # as `converge` has it; more threads only slow Radau down
            times = dict(zip(jobs, race(*jobs.values(), rounds=9), strict=True))
        for form in forms:
            ratios[form].append(times["Radau"] / times[form])
        results = zip(times.items(), errors, strict=True)
        yield Row(
            f"`converge` against Radau: {name}",
            " and ".join(f"{each[-1]:.2f}×" for each in ratios.values())
            + " as fast: "
            + ", ".join(f"{who} {shown(time)} (error {e:.0e})" for (who, time), e in results),
        )
    for form, (mean, worst) in TARGETS.items():
        measured = statistics.geometric_mean(ratios[form]), min(ratios[form])
        yield Row(
            f"The same as {form}: geometric mean, and worst",
            "{:.2f}×, {:.2f}×".format(*measured),
            f"{mean}×, {worst}×",
            measured[0] >= mean and measured[1] >= worst,
        )
