"""The paper's tables, against an independent prototype's figures, and the reasons that we give."""

import numpy as np
import pytest
import xarray

from solver import presets
from solver.studies import _paper, reproduce
from solver.studies._comparison import compare, printed


@pytest.fixture(autouse=True)
def few_rows(monkeypatch):
    """The rows beyond these are checked on `solve` itself."""
    monkeypatch.setattr(_paper, "LIGHT_STEPS", 512)
    monkeypatch.setattr(_paper, "LIGHT_PATHS", 2000)


def ours(table, column):
    return [row.entries[table.columns.index(column)].ours for row in table.rows]


def differences(table):
    """Where ours and the printed figure differ, ranks aside. Each must have its reason."""
    cells = [
        (row.label, column, entry)
        for row in table.rows
        for column, entry in zip(table.columns, row.entries, strict=True)
        if entry.differs
    ]
    assert all(entry.reason in table.reasons for *_, entry in cells)
    return [(label, column) for label, column, _ in cells if column != "rank"]


def test_table_1(tmp_path):
    table = reproduce("table1")
    table.to_xarray().to_netcdf(tmp_path / "table.nc")
    saved = xarray.load_dataset(tmp_path / "table.nc").sel(row="T = 20, n = 32", column="error ε")
    assert saved.differs
    assert saved.ours == pytest.approx(0.479, 5e-3)
    assert ours(table, "error ε") == pytest.approx(
        [2.81e-4, 7.03e-5, 1.76e-5, 4.40e-6, 1.10e-6, 0.479, 0.170, 0.0480, 0.0124, 3.14e-3], 5e-3
    )
    assert differences(table) == [
        ("T = 20, n = 32", "error ε"),
        ("T = 20, n = 64", "error ε"),
        ("T = 20, n = 128", "order p"),
        ("T = 20, n = 256", "order p"),
    ]
    assert "8192" in table.omitted


def test_a_kernel_cut_at_2_gives_the_figures_of_table_1_that_we_do_not():
    problem, h, errors = presets["cauchy"].problem(T=20), 0.02, []
    x, reach, window = h * np.arange(-2000, 2000), h * np.arange(-100, 101), slice(1900, 2100)
    for n in (32, 64, 128, 256):
        dt, u = 20 / n, problem.initial(x)
        kernel = np.exp(-(reach**2) / (2 * dt)) * h / np.sqrt(2 * np.pi * dt)
        for t in dt * np.arange(n):
            u = np.convolve(u * np.exp(-problem.potential(x, t) * dt / 2), kernel, "same")
            u *= np.exp(-problem.potential(x, t + dt) * dt / 2)
        error = u - 21 * problem.initial(x)
        errors.append(np.linalg.norm(error[window]) / np.linalg.norm(u[window]))
    changes = np.diff(errors)
    assert errors[:2] == pytest.approx([0.41, 0.16], abs=0.005)
    assert np.log2(changes[:-1] / changes[1:]) == pytest.approx([1.10, 1.68], abs=0.02)


def test_table_2():
    table = reproduce("table2")
    assert ours(table, "error ε₂")[1:] == pytest.approx([8.34e-2, 3.30e-2, 1.11e-2], 5e-3)
    assert ours(table, "order p₄") == [None, None, None, pytest.approx(2.00, abs=0.005)]
    assert differences(table) == []


def test_table_3():
    table = reproduce("table3")
    expected = [0.6369791716, 0.6367099435, 0.6366423362, 0.6366254147, 0.6366211830]
    u, spread = np.array(ours(table, "u(x₀,T)")), np.array(ours(table, "standard error")[5:])
    assert u[:5] == pytest.approx(expected, abs=1e-9)
    assert (np.abs(u[5:] - expected) < 4 * spread).all()
    assert all(label.startswith("Monte Carlo") for label, _ in differences(table))


def test_hermite_table_differs_only_by_its_misprints():
    table = reproduce("hermite")
    assert differences(table) == [("l = 3", "σ₃/σ₁"), ("l = 3", "σ₄/σ₁"), ("l = 22", "σ₁")]
    assert [entry.ours for entry in table.rows[3].entries[2:4]] == pytest.approx(
        [7.5e-3, 7.0e-3], abs=5e-5
    )
    assert "*7.53e-3 (0.8e-3)" in repr(table)
    ratios = np.array(list(printed("hermite")[22].values())[2:], dtype=float)
    assert np.sqrt(2000 / (1 + ratios @ ratios)) == pytest.approx(26.9, abs=0.05)


def test_heavy_rows_are_planned_only_when_asked():
    class Planned(Exception):
        pass

    def stop(report):
        raise Planned(report.partial.labels[-1])

    for heavy, last in ((False, "n = 512"), (True, "n = 8192")):
        with pytest.raises(Planned, match=last):
            reproduce("table2", heavy=heavy, progress=stop)


@pytest.mark.parametrize(
    ("figure", "value", "differs", "text"),
    [
        ("2.8e-4", 2.84e-4, False, "2.84e-4"),
        ("2.8e-4", 2.9e-4, True, "2.90e-4"),
        ("1.997", 1.999, True, "1.9990"),
        ("2.0", 1.999, False, "2.00"),
        ("10", 9, True, "9"),
    ],
)
def test_figures_are_compared_to_their_printed_digits(figure, value, differs, text):
    entry = compare(figure, value)
    assert (entry.differs, entry.text) == (differs, text)
