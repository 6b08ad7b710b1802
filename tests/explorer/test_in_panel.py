"""The explorer's settings and plots, in a user's own Panel app or notebook."""

import panel as pn
import pytest

from explorer.app import Explorer
from solver import Wall, presets
from tests.explorer.kernel import in_a_kernel, settled, shown


@in_a_kernel
async def test_panels_own_widgets_drive_the_page_and_follow_it():
    explorer = shown("preset=free&n=8&paths=1000")
    fields = explorer.settings.param
    menu = pn.widgets.Select.from_param(fields.preset)
    steps = pn.widgets.IntSlider.from_param(fields.n)
    sigma = pn.widgets.FloatSlider.from_param(fields.sigma)
    assert (sigma.start, sigma.end, menu.options["Cauchy distribution"]) == (1e-3, 4, "cauchy")
    menu.value = "cauchy"
    assert (sigma.value, steps.value) == (0.5, 64)
    steps.value = 32
    assert "0.6369792" in await settled(explorer)


def test_a_param_pane_has_a_working_widget_for_every_field_of_every_preset():
    settings = Explorer().settings
    pane = pn.Param(settings)
    pane.get_root()
    widgets = {each.label: each for each in pane.layout.select(pn.widgets.Widget)}
    assert {settings.field(name).label for name in settings.field_names()} <= widgets.keys()
    assert "Complaints" not in widgets
    for name, preset in presets.items():
        widgets["Preset"].value = name
        assert settings.problem == preset.problem()
        assert widgets["V(x,t)"].value == preset.potential
    widgets["Preset"].value = "cauchy"
    widgets["σ"].value, widgets["Left wall"].value = 0.3, "1, slope=0"
    assert settings.problem == presets["cauchy"].problem(sigma=0.3, left=Wall(1, slope=0))
    assert (widgets["Window"].value, widgets["x₀"].start, widgets["x₀"].value) == ("1,5", 1, 1)


def test_setting_an_attribute_is_like_typing_it():
    settings = Explorer("preset=lattice").settings
    settings.parameters = {"period": 1.5}
    settings.param.update(window=[0, 3], tolerance="10^-6")
    assert settings.problem.parameters["period"] == 1.5
    assert (settings.window, settings.tolerance) == ((0, 3), 1e-6)
    before = settings.texts()
    for name, value in [("T", -1), ("potential", "x^^"), ("n", 8.5), ("left", 1), ("rule", "x")]:
        with pytest.raises(ValueError, match=r"not|cannot|formula"):
            setattr(settings, name, value)
    assert settings.texts() == before
    settings.dimension = 3
    assert len(settings.x0) == settings.problem.dimension == 3
