"""The library as a notebook sees it: tables, datasets, bars and types."""

import dataclasses
import inspect
import pickle
import subprocess
import sys
import typing
from html.parser import HTMLParser
from importlib.resources import files

import numpy as np
import pytest
import xarray
from numpy.typing import ArrayLike

import solver
from solver import Problem, ProblemError, Wall, converge, evolve, monte_carlo, solve, studies

HEAT = Problem("a", "exp(-x^2)", sigma=0.25, T=1, parameters={"a": 0.5})
WAVE = Problem("0", "exp(-x^2)", sigma=0.25, T=1, equation="schrodinger")
MARKUP = "<img src=x> $x$ & \\(y\\)"


def spread(x, t, factor=1):
    """exp(−x²) after a time t at σ = 1/4, or with the factor i for a wave."""
    return np.exp(-(x**2) / (1 + factor * t)) / np.sqrt(1 + factor * t)


def heat(x, t):
    return np.exp(-t / 2) * spread(x, t)


class Table(HTMLParser):
    """The tags of a table, the text that Jupyter typesets, and the text that it leaves alone."""

    def __init__(self, shown):
        super().__init__()
        self.tags, self.typeset, self.plain, self._is_plain = set(), [], [], False
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._is_plain = "mathjax_ignore" in dict(attributes).get("class", "")

    def handle_data(self, text):
        (self.plain if self._is_plain else self.typeset).append(text)


@pytest.fixture(scope="module")
def run():
    return evolve(HEAT, [1, 0, 0.1 + 0.2])


def saved(result, folder, *arguments):
    path = folder / "result.nc"
    result.to_xarray(*arguments).to_netcdf(path)
    return xarray.load_dataset(path)


@pytest.mark.parametrize(
    ("changes", "equation"),
    [
        ({}, r"u_t = \sigma\,u_{xx} - V\,u"),
        ({"potential": "0", "order": 4}, r"u_t = -\sigma\,\partial_x^4 u"),
        ({"potential": "delta(x)"}, r"u_t = \sigma\,u_{xx} - V\,u"),
        ({"dimension": 2, "drift": [0, 1]}, r"u_t = \sigma\,\Delta u + b\cdot\nabla u - V\,u"),
        ({"capacity": "1+x^2", "form": "divergence"}, r"c\,u_t = (\sigma\,u_x)_x - V\,u"),
        (
            {"equation": "schrodinger", "drift": 1, "source": "x"},
            r"i\,u_t = -\sigma\,u_{xx} - b\,u_x + V\,u - S",
        ),
    ],
)
def test_the_equation_has_only_the_problems_terms(changes, equation):
    assert dataclasses.replace(HEAT, **changes).latex == equation + r",\quad u(x,0) = f(x)"


def test_tables_typeset_the_equation_and_its_terms(run):
    for shown in (HEAT, run, run[0], solve(HEAT, 4)):
        assert {rf"\({HEAT.latex}\)", rf"\({HEAT.initial.latex}\)"} <= set(Table(shown).typeset)


def test_users_text_stays_text(run):
    def potential(x):
        return x**2

    potential.__name__ = MARKUP
    problem = Problem(potential, "x<1", 1, 1, left=Wall(0, slope="2*u*(t<1)"))
    results = run, run[0], solve(HEAT, 4), monte_carlo(HEAT, n=2, paths=100, seed=0)
    for shown in (problem, *(dataclasses.replace(each, warnings=(MARKUP,)) for each in results)):
        table = Table(shown)
        assert table.tags == {"table", "thead", "tbody", "tr", "th", "td", "span"}
        assert any(MARKUP in text for text in table.plain)
    assert "u_x = 2*u*(t<1) at 0" in Table(problem).plain


def test_an_evolution_is_called_at_its_own_times(run):
    x, t = np.linspace(-2, 2, 5), np.array([[0], [0.3], [1]])
    assert run(x, t) == pytest.approx(heat(x, t), abs=1e-8)
    assert run(0.5, t=0.3) == pytest.approx(heat(0.5, 0.3), abs=1e-8)
    assert isinstance(run(0.5, 1), float)
    for arguments in [(0.0, 0.4), (0.0,), (0.0, np.nan), (0.0, "soon"), (x, [0, 1])]:
        with pytest.raises(ProblemError) as refusal:
            run(*arguments)
        assert refusal.value.field == "t"


def test_datasets_are_saved_with_their_problem(run, tmp_path):
    for result in (run, run[0], solve(HEAT, 4), run[0].marginal()):
        data = saved(result, tmp_path)
        assert abs(data.u - heat(data.x, data.t)).max() < 1e-8
        terms = (data.attrs[name] for name in ("potential", "initial", "sigma", "T"))
        again = Problem(*terms, parameters={"a": data.attrs["parameter_a"]})
        assert again == HEAT
    assert saved(run, tmp_path, 7).u.sizes == {"t": 3, "x": 7}


def test_an_estimate_is_saved_as_its_trace(tmp_path):
    estimate = monte_carlo(HEAT, n=2, paths=1000, seed=0)
    last = saved(estimate, tmp_path).sel(paths=1000)
    assert (last.value, last.low, last.high) == pytest.approx((estimate.value, *estimate.interval))
    assert (last.potential, last.parameter_a, last.x0, last.n) == ("a", 0.5, 0, 2)


def test_a_result_for_a_python_function_keeps_its_problem_and_can_be_pickled():
    problem = Problem(lambda x: x**2, "exp(-x^2)", 0.25, 1)
    for result in (
        monte_carlo(problem, n=2, paths=100),
        studies.sweep_block(problem, 2, budget=1e-9),
    ):
        assert pickle.loads(pickle.dumps(result)).to_xarray().potential == "the function <lambda>"


def test_a_sweep_of_one_setting_is_saved_along_it(tmp_path):
    sweep = studies.sweep_tolerance(HEAT, 2)
    data = saved(sweep, tmp_path)
    assert dict(data.sizes) == {"tolerance": 13}
    assert data.error.sel({"tolerance": 1e-6}) == sweep.where(tolerance=1e-6).rows[0].error
    assert (data.potential, data.n, *data.window) == ("a", 2, -2, 2)
    assert not saved(sweep.where(rank=0), tmp_path).variables


def test_other_studies_are_saved_by_rows(tmp_path):
    laps = studies.race(HEAT, n=2, paths=1024, seed=0)
    data = saved(laps, tmp_path)
    assert list(data.method) == [row.method for row in laps.rows]
    assert list(data.paths.isnull()) == list(data.method == "lowrank")
    rungs = saved(studies.ladder(HEAT, 8), tmp_path)
    assert rungs.u.dims == ("row", "x")
    assert abs(rungs.u - heat(rungs.x, 1)).max() < 1e-8


def test_a_wave_is_saved_as_two_parts(tmp_path):
    data = saved(converge(WAVE), tmp_path)
    assert abs(data.u_real + 1j * data.u_imag - spread(data.x, 1, 1j)).max() < 1e-8


def test_datasets_in_several_dimensions(tmp_path):
    plane, many = (
        converge(Problem("0", "exp(-r^2)*exp(-x[2]^2)", 0.25, 1, dimension=d), 1e-6) for d in (2, 4)
    )
    for result in (plane, plane.slice()):
        data = saved(result, tmp_path)
        assert data.u.dims == ("x", "y")
        assert abs(data.u - spread(data.x, 1) * spread(2**0.5 * data.y, 2)).max() < 1e-6
    data = saved(many, tmp_path)
    assert data.u.values == pytest.approx(many(*data.x.values))
    assert list(pickle.loads(pickle.dumps(many.slice((2, 0)))).to_xarray().axes) == [2, 0]


def test_a_missing_xarray_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        run.to_xarray()


def test_the_solver_loads_no_library_for_display():
    heavy = {"bokeh", "holoviews", "matplotlib", "pandas", "panel", "tqdm", "xarray"}
    script = f"import sys, solver; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("call", [solve, converge, monte_carlo, studies.sweep_tolerance])
def test_true_shows_one_bar_and_false_none(call, capsys):
    options = {} if call is converge else {"n": 2}
    call(HEAT, progress=True, **options)
    shown = capsys.readouterr().err
    assert "100%" in shown
    assert shown.count("\n") == 1
    call(HEAT, progress=False, **options)
    assert not capsys.readouterr().err


def public_hints(kind):
    """The types of a class's public fields and properties, and of what its methods return."""
    names = {"Dataset": xarray.Dataset}
    yield from (item for item in typing.get_type_hints(kind).items() if item[0][0] != "_")
    for name in dir(kind):
        member = getattr(kind, name)
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        is_ours = str(getattr(function, "__module__", "")).startswith("solver")
        if is_ours and callable(function) and (name[0] != "_" or name == "__call__"):
            yield name, typing.get_type_hints(function, localns=names).get("return")


def parts(hint):
    yield typing.get_origin(hint) or hint
    for argument in typing.get_args(hint):
        yield from parts(argument)


def says_any(hint):
    """NumPy's own types use Any for an array's shape and kind of number, which does not count."""
    if typing.get_origin(hint) is np.ndarray or hint in typing.get_args(ArrayLike):
        return False
    inner = hint if isinstance(hint, list) else typing.get_args(hint)
    return hint is typing.Any or any(map(says_any, inner))


def annotated(public):
    """A call, or a class with its constructor, methods and properties."""
    yield public
    for name, member in inspect.getmembers(public) if isinstance(public, type) else ():
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        is_ours = str(getattr(function, "__module__", "")).startswith("solver")
        is_public = name[0] != "_" or name in ("__init__", "__call__", "__getitem__", "__iter__")
        if is_ours and is_public and inspect.isfunction(function):
            yield function


def test_no_public_signature_or_attribute_says_any():
    assert says_any(tuple[typing.Callable[[typing.Any], float], ...] | None)
    exported = [getattr(module, name) for module in (solver, studies) for name in module.__all__]
    assert not [
        f"{each.__qualname__}: {name}"
        for public in filter(callable, exported)
        for each in annotated(public)
        for name, hint in typing.get_type_hints(each, localns={"Dataset": xarray.Dataset}).items()
        if name[0] != "_" and says_any(hint)
    ]


def test_every_type_that_comes_back_is_exported():
    exported = [getattr(module, name) for module in (solver, studies) for name in module.__all__]
    kinds = [each for each in exported if isinstance(each, type)]
    returned = {
        part
        for kind in kinds
        for _, hint in public_hints(kind)
        for part in parts(hint)
        if isinstance(part, type)
    }
    assert {each for each in returned if each.__module__.startswith("solver")} <= set(kinds)
    assert files(solver).joinpath("py.typed").is_file()
