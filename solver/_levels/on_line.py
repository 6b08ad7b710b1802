"""The levels of a problem in one dimension, from its terms to its states."""

from dataclasses import replace
from functools import partial

import numpy as np

from solver._base.types import Array, Window
from solver._levels.domain import Domain
from solver._levels.eigensolver import Modes, with_exact_tails
from solver._levels.lattices import levels_in_lattice
from solver._levels.levels import Levels, fitted_window
from solver._levels.line import LineSearch
from solver._levels.line_states import LineStates
from solver._levels.refusals import check_real
from solver._levels.sturm_liouville import SturmLiouville
from solver._model.line import LineEquation

EVEN_POINTS = 401  # at which the states are shown, besides the mesh's own


def levels_on_line(equation: LineEquation, search: LineSearch, usual_window: Window) -> Levels:
    """The search begins in its own window, or else in the usual one."""
    window = search.window or usual_window
    domain = Domain.of(SturmLiouville(equation), window)
    if "wavy" in (domain.left.kind, domain.right.kind):
        found, continuum = levels_in_lattice(search, domain, window)
    else:
        found, continuum = search.levels(domain), domain.threshold
    pencil, modes = found.pencil, found.modes
    x = np.linspace(*window, EVEN_POINTS)
    levels = Levels(
        np.empty(0), found.error, (window,), x, continuum=continuum, unsought=found.unsought
    )
    if pencil is None or not len(modes.energies):
        return levels

    is_drifts = pencil.gauge.circulation or not np.iscomplexobj(pencil.terms.potential)
    field = "drift" if is_drifts and domain.operator.has_drift else "potential"
    check_real(modes.energies, found.errors, found.spread, field)
    if domain.operator.has_drift:
        modes = with_exact_tails(pencil, modes, found.spread)
    if not equation.wave:
        modes = _as_real(modes)
    masses, ends = pencil.masses(modes.states).max(axis=0), (domain.left.at, domain.right.at)
    window = search.window or fitted_window(pencil.basis.x.ravel(), masses, ends)
    states = LineStates.of(pencil, modes.states, modes.duals, window)
    nodes = pencil.basis.x[pencil.live].ravel()
    return replace(
        levels,
        energies=modes.energies.real,
        box=(window,),
        x=np.union1d(np.linspace(*window, EVEN_POINTS), nodes.clip(*window)),
        states=[states.states.only(k) for k in range(len(modes.energies))],
        state_errors=np.fmax(states.errors, found.error).tolist(),
        overlaps=partial(states.overlaps, equation.initial),
    )


def _as_real(modes: Modes) -> Modes:
    """A real level of a real equation has a real state, but for a constant phase."""

    def turned(rows: Array) -> Array:
        peaks = rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]
        return (rows / peaks[:, None]).real

    if not np.iscomplexobj(modes.states):
        return modes
    return modes._replace(states=turned(modes.states), duals=turned(modes.duals))
