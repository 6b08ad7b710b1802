"""Every tab of every preset shows something of use, or says why not.

Each preset runs for a short time in few steps, and each study for a moment, to keep this quick.
"""

import re

import numpy as np
import pytest

from explorer.tabs import TABS, paths, study
from explorer.widgets import Animation, Control
from solver import presets
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown, tell

STUDIES = ("step", "convergence", "ranks", "paths", "dimensions")


@pytest.fixture(autouse=True)
def _short_studies(monkeypatch):
    monkeypatch.setattr(study, "BUDGET", 0.02)
    monkeypatch.setattr(paths, "RACE", {"paths": 1024})
    monkeypatch.setattr("explorer.verdict.BUDGET", 0.02)


def has_data(chart):
    """Whether a chart has a point of its own, and not only guide lines."""
    if isinstance(chart, Animation):
        return chart.scenes is not None
    drawn = (
        each.extent(each.columns(chart.figure.x, chart.figure.y)) for each in chart.figure.layers
    )
    return any(np.isfinite(x).any() and np.isfinite(y).any() for x, y in drawn)


@pytest.mark.filterwarnings("error::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize("name", presets)
@in_a_kernel
async def test_every_tab_shows_something_or_says_why_not(name):
    preset = presets[name]
    quick = f"n=4&T={preset.T / 10}&tolerance=1e-3&paths=100&dimension={min(preset.dimension, 3)}"
    explorer = shown(f"preset={name}&{quick}&convergence.top=32&dimensions.top=3")
    for tab in TABS:
        page = tell(explorer, field="tab", text=tab.key)
        words = await settled(explorer)
        assert not page.alerts, tab.key
        assert not any(control.error for control in page.find(Control)), tab.key
        for key, chart in charts(explorer).items():
            assert chart.message or has_data(chart), key
            assert not chart.stale, key
        if tab.key in STUDIES and not any(not each.message for each in charts(explorer).values()):
            (reason,) = re.findall(r'class="aside">(.*?)<', words)
            assert "converge." not in reason
            assert explorer.tabs["solution"].refusal or tab.key in ("step", "paths"), reason


@in_a_kernel
async def test_the_ranks_tab_expands_a_wave_packet():
    explorer = shown("preset=tunnelling&T=0.1&n=4&tab=ranks")
    words = await settled(explorer)
    assert "square-integrable" not in words
    assert re.search(r"f needs \d+ Hermite functions", words)
    explorer.settings.enter("preset", "lattice")
    assert "is not square-integrable" in await settled(explorer)


@in_a_kernel
async def test_a_refusal_is_explained_and_the_tab_comes_back():
    explorer = shown("preset=free&potential=delta(x)&n=4&tab=ranks")
    assert "A delta in the potential is not offered" in await settled(explorer)
    assert not charts(explorer)
    explorer.settings.enter("potential", "0")
    assert "not offered" not in await settled(explorer)
    assert len(layer(explorer, "rank-by-tolerance", "rank").y)
