"""What the method in motion draws and says, against a plain calculation."""

import numpy as np
import pytest

from explorer.plots.scenes import SCENES
from tests.explorer.kernel import charts, in_a_kernel, settled, shown

# The heat kernel itself: f is a Gaussian of variance 1, and each step adds 2σδt = 1/4.
FREE = "preset=free&initial=exp(-x^2/2)&sigma=0.5&T=2&n=8&points=64&x0=0.5"


async def scenes_of(link):
    explorer = shown(f"{link}&tab=step&view=present")
    await settled(explorer)
    return charts(explorer)["step-animation"].scenes


def gaussian(x, variance):
    return np.exp(-(x**2) / (2 * variance)) / np.sqrt(variance)


@in_a_kernel
async def test_the_scenes_are_those_of_the_run():
    scenes = await scenes_of(f"{FREE}&step.step=3")
    paths, mean, blocks, matrix, cross, shrink = (scenes[name] for name in SCENES)

    assert (paths["x"][:, -1] == 0.5).all()
    weights = gaussian(paths["x"][:, 0], 1)
    assert paths["weights"] == pytest.approx(weights / weights.max())
    assert f"is {weights.mean():.3f}." in paths["caption"]
    assert f"gives {gaussian(0.5, 3):.4f}." in paths["caption"]

    for curve, variance in ((mean["before"], 1.5), (mean["after"], 1.75)):
        assert curve["y"] == pytest.approx(gaussian(curve["x"], variance) * 1.5**0.5, abs=1e-8)
    assert mean["kernel"]["y"] == pytest.approx(gaussian(mean["kernel"]["x"], 0.25) / 2)
    assert mean["moves"].std() == pytest.approx(0.5, rel=0.03)
    assert np.corrcoef(mean["moves"], paths["x"][:, 2] - paths["x"][:, 3])[0, 1] > 0.95

    points, columns = matrix["shades"].shape
    x = np.linspace(*blocks["held"], points * columns, endpoint=False).reshape(columns, points)
    logs = np.log(gaussian(x, 1.5) * 1.5**0.5).clip(min=np.log(1e-10))
    assert blocks["heights"] == pytest.approx(255 * (1 - logs / logs.min()), abs=4)
    assert (matrix["shades"] == blocks["heights"].T).all()

    gaps = [np.abs(each - matrix["shades"].astype(int)).mean() for each in cross["rebuilt"]]
    assert gaps[0] > 5 > 1 > gaps[-1]
    assert [shrink["lefts"][2], shrink["rights"][2]] == blocks["extent"]
    assert (np.diff(shrink["rights"]) < 0).all()
    assert shrink["u"]["y"] == pytest.approx(gaussian(shrink["u"]["x"], 3) * 3**0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("link", "scene", "words"),
    [
        ("preset=coherent&T=0.5&n=8", "paths", "only a sketch"),
        ("preset=free&initial=delta(x)&n=8", "paths", "a point source"),
        (f"{FREE}&step.step=8", "cross", "formed and convolved in full"),
        ("preset=free&initial=0&n=8", "cross", "0 basis vectors"),
    ],
)
@in_a_kernel
async def test_a_scene_says_where_the_run_departs_from_the_story(link, scene, words):
    assert words in (await scenes_of(link))[scene]["caption"]
