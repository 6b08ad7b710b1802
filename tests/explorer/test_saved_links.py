"""Links and commands that users saved with a release. Add to these, but never change one."""

import pytest

import solver
from explorer.app import Explorer
from explorer.cli import main

SAVED_LINK = (
    "http://localhost:5006/explorer?preset=impurity&potential=a%2Ax%5E2%2B1&initial=exp%28-x%5E2%29"
    "&parameter.a=0.75&sigma=0.3&T=2&drift=-0.5&n=48&tolerance=1e-8&rule=gradient&window=-1,3"
    "&points=200&x0=2.5&paths=5000&sampler=sobol&tab=solution&solution.step=7&theme=dark"
)
TAB_FIELDS = [
    ("solution", "step", "7", 7),
    ("step", "step", "9", 9),
    ("step", "rank", "3", 3),
    ("step", "rank", "all", None),
    ("step", "view", "window", "window"),
    *(("convergence", "view", name, name) for name in ("ladder", "table1", "table3", "hermite")),
    ("convergence", "top", "64", 64),
    ("paths", "count", "20", 20),
    ("paths", "seed", "5", 5),
    ("lessons", "lesson", "low-rank", "low-rank"),
]


def test_a_saved_link_opens_whole():
    explorer = Explorer(SAVED_LINK)
    settings = explorer.settings
    assert settings.problem == solver.Problem("a*x^2+1", "exp(-x^2)", 0.3, 2, -0.5, {"a": 0.75})
    assert settings.options == {
        "n": 48,
        "tolerance": 1e-8,
        "window": (-1, 3),
        "points": 200,
        "rule": "gradient",
    }
    assert (settings.x0, settings.paths, settings.sampler) == (2.5, 5000, "sobol")
    assert explorer.tabs["solution"].step == 7


@pytest.mark.parametrize(("tab", "field", "text", "value"), TAB_FIELDS)
def test_each_tabs_fields_open(tab, field, text, value):
    explorer = Explorer(f"tab={tab}&{tab}.{field}={text}")
    assert explorer.tabs[tab].get(field) == value
    assert not explorer.tabs[tab].complaints


def test_the_commands_flags_stay(tmp_path, capsys):
    flags = ["--port", "0", "--address", "127.0.0.1", "--no-browser", "--lessons", str(tmp_path)]
    main([*flags, "--version"])
    assert capsys.readouterr().out.startswith("pathrank ")
