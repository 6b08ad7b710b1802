"""The Levels tab's numbers."""

import math

import numpy as np
from markupsafe import Markup

from explorer.plots.levels import named
from explorer.state.numerals import duration, scientific, significant
from explorer.views.readout import Tile
from explorer.widgets import markup
from solver import Eigenstates
from solver.studies import DecayRate, Superposition

_MOST_DIGITS = 9
_UNSEEN = 1e-7  # of the largest share of f


def level_tiles(levels: Eigenstates, mix: Superposition, decay: DecayRate | None) -> list[Tile]:
    energies = levels.energies
    accuracy = f"error {scientific(levels.error, 1)}" if levels.error < 1 else "no digit is certain"
    tiles = [
        ("Lowest level E₀", _energy(levels, energies[0]), f"{accuracy}, {duration(levels.seconds)}")
    ]
    if levels.ranks:
        tiles.append(("Largest rank", str(max(levels.ranks)), "of the ground state's train"))
    if len(levels) > 1:
        low, high = sorted(mix.levels) if len(mix.levels) == 2 else (0, 1)
        gap = _energy(levels, energies[high] - energies[low], 4)
        period = f"they beat in {mix.period:.4g} as a wave" if mix.period < math.inf else ""
        tiles.append((f"Gap {named('E', high)} − {named('E', low)}", gap, period))
    if decay is not None and len(decay.rate) and np.isfinite(decay.rate[-1]):
        away = abs(decay.rate[-1] - energies[0])
        distance = f"{scientific(away) if away < 0.1 else significant(away, 3)} from E₀"
        tiles.append(("−d(log u)/dT at T", significant(decay.rate[-1], 6), distance))
    else:
        tiles.append(("−d(log u)/dT at T", "—", ""))
    return tiles


def level_table(levels: Eigenstates) -> Markup:
    energies, shares = levels.energies, levels.overlaps
    shares = np.abs(shares) if np.iscomplexobj(shares) else shares
    noise = min(max(_UNSEEN, *(state.error for state in levels)), 1e-3)
    shares = np.where(np.abs(shares) < noise * np.abs(shares).max(), 0.0, shares)
    gaps = ["", *(_energy(levels, gap, 4) for gap in np.diff(energies))]
    rows = [
        (k, _energy(levels, energy), gap, f"{share:.4g}" if np.isfinite(share) else "—")
        for k, (energy, gap, share) in enumerate(zip(energies, gaps, shares, strict=True))
    ]
    return markup.table(("Level", "Energy", "Gap", "f's\xa0share"), rows)


def _energy(levels: Eigenstates, value: float, most: int = _MOST_DIGITS) -> str:
    """Only the digits that its error leaves."""
    doubt = max(min(levels.error, 0.1) * np.abs(levels.energies).max(), 1e-14 * abs(value))
    if abs(value) <= doubt:
        return "0"
    return significant(value, min(max(math.floor(math.log10(abs(value) / doubt)), 1), most))
