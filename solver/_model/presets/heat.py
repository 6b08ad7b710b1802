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
    Preset(
        "cooling",
        "Sphere cooling in air",
        "x is the distance from the centre, and the drift 2σ/x makes the line a sphere. The "
        "surface loses heat in proportion to u − air. At a small Biot number the sphere cools "
        "evenly, and at a large one the core stays hot long after the skin is cold.",
        potential="0",
        initial="hot",
        parameters={"hot": 100.0, "air": 25.0, "biot": 2.0},
        drift="2*sigma/x",
        left=Wall(0, slope=0),
        right=Wall(1, slope="biot*(air - u)"),
        sigma=0.1,
        T=2.0,
        n=32,
        window=(0.0, 1.0),
        x0=0.5,
        _solution=exact.cooling_sphere,
    ),
)
