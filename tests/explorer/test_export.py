import io

import numpy as np
import pytest

from explorer.state.link import read_query
from explorer.state.settings import Settings
from explorer.views import export
from solver import monte_carlo, presets, solve


def table(text):
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True)


def test_the_csv_files_hold_every_digit():
    solution = solve(presets["cauchy"].problem(), n=16, tolerance=1e-10, window=(-2, 2))
    u, ranks = table(export.solution_csv(solution)), table(export.ranks_csv(solution))
    values = table(export.singular_values_csv(solution))
    assert np.array_equal([u["x"], u["u"]], [solution.x, solution.u])
    assert np.array_equal([ranks["rank"], ranks["direct"]], [solution.ranks, solution.direct])
    assert np.array_equal(
        values["singular_value"][values["step"] == 3], solution.singular_values[2]
    )


@pytest.mark.parametrize(
    "link",
    [
        r"potential=β\frac{x²}{2}&parameter.beta=0.3&drift=0.2&n=16&rule=gradient&x0=0.7"
        "&sampler=sobol&paths=4096&window=-1,3&points=128&tolerance=1e-4",
        "preset=free&initial=delta(x-1)&n=8",
        "preset=impurity&n=8&paths=1000",
    ],
    ids=["every setting", "point source", "warnings"],
)
def test_the_script_reproduces_the_run(link, capsys):
    settings = Settings()
    settings.reset(read_query(link))
    assert not settings.complaints
    exec(export.python_script(settings), {})
    output = capsys.readouterr().out
    assert (
        output.count("off by") == output.count("Monte Carlo: A few paths") == ("impurity" in link)
    )
    printed = dict(line.split(": ", 1) for line in output.splitlines())

    solution = solve(settings.problem, **settings.options)
    assert float(printed.pop("low rank")) == pytest.approx(solution(settings.x0), rel=1e-9)
    assert int(printed.pop("largest rank")) == max(solution.ranks)
    if not settings.problem.initial.has_delta:
        estimate = monte_carlo(settings.problem, **settings.sampling)
        assert printed.pop("Monte Carlo") == f"{estimate.value} +/- {estimate.error}"
    assert list(printed) == ["warning"] * ("impurity" in link)
