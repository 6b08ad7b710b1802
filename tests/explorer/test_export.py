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


def test_the_csv_files_hold_each_bond_and_both_parts_of_a_wave():
    train = solve(presets["chain"].problem(dimension=3), n=2, tolerance=1e-4)
    assert table(export.ranks_csv(train))["rank"].tolist() == train.ranks.ravel().tolist()
    values = table(export.singular_values_csv(train))
    chosen = values[(values["step"] == 2) & (values["bond"] == 1)]
    assert np.array_equal(chosen["singular_value"], train.singular_values[1][0])
    wave = solve(presets["coherent"].problem(T=0.5), n=4)
    u = table(export.solution_csv(wave))
    assert np.array_equal(u["re_u"] + 1j * u["im_u"], wave.u)


@pytest.mark.parametrize(
    "link",
    [
        r"potential=β\frac{x²}{2}&parameter.beta=0.3&drift=0.2&n=16&rule=gradient&x0=0.7"
        "&sampler=sobol&paths=4096&window=-1,3&points=128&tolerance=1e-4",
        "preset=free&initial=delta(x-1)&n=8",
        "preset=impurity&n=8&paths=1000",
        "preset=tilted_trap&sigma=0.3,0.1;0.1,0.2&drift=0.1,0&x0=0.5,-1&T=0.2&n=4&tolerance=1e-5",
        "preset=coherent&T=0.5&n=8&x0=2",
        "preset=rod&right=1,slope=0&source=hot*sin(pi*x/2)&n=8&paths=1000",
    ],
    ids=["every setting", "point source", "warnings", "plane", "wave", "walls"],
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
    assert complex(printed.pop("low rank")) == pytest.approx(solution(*settings.point), rel=1e-9)
    assert int(printed.pop("largest rank")) == solution.ranks.max()
    if not settings.why_no_paths:
        estimate = monte_carlo(settings.problem, **settings.sampling)
        assert printed.pop("Monte Carlo") == f"{estimate.value} +/- {estimate.error}"
    assert list(printed) == ["warning"] * ("impurity" in link)
