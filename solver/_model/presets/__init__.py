"""Ready problems, by subject."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

from solver._model.presets import diffusion, dimensions, finance, heat, paper, quantum
from solver._model.presets.preset import Preset

__all__ = ["Preset", "presets"]

_SUBJECTS = {
    "The paper": paper.PRESETS,
    "Diffusion on the line": diffusion.PRESETS,
    "Heat and walls": heat.PRESETS,
    "Several dimensions": dimensions.PRESETS,
    "Finance": finance.PRESETS,
    "Quantum mechanics": quantum.PRESETS,
}

presets: Mapping[str, Preset] = MappingProxyType(
    {
        preset.name: replace(preset, subject=subject)
        for subject, listed in _SUBJECTS.items()
        for preset in listed
    }
)
