"""Heat in bodies with walls."""

from solver._model.presets import exact
from solver._model.presets.preset import Preset
from solver._model.walls import Wall

PRESETS = (
    Preset(
        "rod",
        "Rod with a hot end",
        "Each wall is a mirror, so the rod is one period of an endless pattern. All blocks are "
        "then alike, and the rank is tiny.",
        potential="0",
        initial="0",
        parameters={"hot": 1.0},
        left=Wall(0, value="hot"),
        right=Wall(1),
        sigma=0.1,
        T=0.5,
        n=32,
        window=(0.0, 1.0),
        x0=0.3,
        _solution=exact.rod,
    ),
)
