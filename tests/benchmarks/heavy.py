"""The paper's heaviest rows, on its own mesh. They take some minutes."""

import numpy as np

from solver import monte_carlo, presets, solve
from tests.benchmarks.measure import Row, shown

norm = np.linalg.norm


def rows():
    cauchy = presets["cauchy"]
    problem = cauchy.problem(T=20)
    last = solve(problem, 8192, tolerance=1e-10, points=8000)
    error = norm(last.u - cauchy.exact(problem)(last.x)) / norm(last.u)
    yield Row(
        "Table 1, T=20, n=8192",
        f"ε = {error:.2e}, rank {last.ranks.max()}, {shown(last.seconds)}",
        "ε = 1.2e-5, rank 10, 37.5 min",
    )

    problem = presets["impurity"].problem()
    runs = [solve(problem, n, tolerance=1e-12, points=16000) for n in (1024, 2048, 4096, 8192)]
    u, results = np.array([run.u for run in runs]), []
    for order in (2, 4):
        changes = norm(np.diff(u, axis=0), axis=1)
        error = changes[-1] / norm(u[-1]) / (2**order - 1)
        results.append(
            f"p{order} = {np.log2(changes[-2] / changes[-1]):.3f}, ε{order} = {error:.2e}"
        )
        u = (4 * u[1:] - u[:-1]) / 3
    yield Row(
        "Table 2, n=8192",
        f"{', '.join(results)}, rank {runs[-1].ranks.max()}, {shown(runs[-1].seconds)}",
        "p2 = 1.997, ε2 = 5.1e-5, p4 = 3.98, ε4 = 3.0e-8, rank 9, 33.0 min",
    )

    estimate = monte_carlo(cauchy.problem(), 0, 32, paths=10**9, seed=1)
    apart = estimate.distance(solve(cauchy.problem(), 32)(0.0))
    yield Row(
        "Table 3, 10⁹ paths, n=32",
        f"{estimate.value:.7f} ± {estimate.error:.7f}, {apart:.1f} errors from low rank, "
        f"{shown(estimate.seconds)}",
        "0.6369899, 40.2 min",
    )
