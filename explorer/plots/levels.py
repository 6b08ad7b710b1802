"""Levels and their states, and how a long path integral closes on the lowest."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.plots import palette
from explorer.plots.figure import Axis, Band, Figure, Heat, Layer, Line, Lines, Phases, Rule
from explorer.plots.labels import Labels
from explorer.plots.maps import Plane, heat_of, placed
from explorer.plots.series import height, log_axis, seams, walls, x_axis
from explorer.plots.solution import Window
from solver import Eigenstate, Eigenstates, Slice
from solver.studies import DecayRate, Superposition

_SAMPLES = 601
_FILM_SAMPLES = {1: 400, 2: 61}  # along each axis of a frame
_VISIBLE = 0.02  # of a state's peak
_ROOM = 0.45  # of the mean gap: how far a state swings from its level
_NEAR = 3  # a window is kept in view if that makes the view at most so many times as wide
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def named(symbol: str, index: int) -> str:
    """Such as E₀."""
    return symbol + str(index).translate(_SUBSCRIPTS)


def plot_levels(
    levels: Eigenstates, window: Window | None = None, chosen: tuple[int, ...] = ()
) -> Figure:
    """Each state drawn on its level, over V. The ``chosen`` ones are filled."""
    problem, energies = levels.problem, levels.energies
    view = _view(levels, window, list(levels))
    ground = problem.profile(view)
    V = ground.potential.real
    x = _places(levels, view)
    swing, limits = _energy_scale(levels, V)
    shapes = np.reshape([_to_peak(state(x).real) for state in levels], (len(levels), len(x)))
    curves = list(energies[:, None] + _swings(energies, swing)[:, None] * shapes)
    fills = [
        Band(named("ψ", k), x, np.full_like(x, energies[k]), top=curves[k], color=color, alpha=0.4)
        if k is not None
        else Band("", color=color, alpha=0.4)
        for k, color in zip([*chosen, None, None], (palette.BLUE, palette.GREEN), strict=False)
    ]
    reach = 10 * (limits[1] - limits[0])  # a browser fails to draw a line that goes much further
    layers = [
        walls(problem, view),
        *seams(problem, view),
        Rule("continuum", y=[levels.continuum], color=palette.PURPLE, dash="dotted", width=2.5),
        Lines(
            "level", [view] * len(levels), [[E, E] for E in energies], color=palette.GUIDE, width=1
        ),
        *fills,
        Line("V", ground.x, V.clip(limits[0] - reach, limits[1] + reach), color=palette.VERMILION),
        Rule(
            "delta in V",
            x=[at for at, _ in ground.potential_deltas],
            upright=True,
            color=palette.VERMILION,
            dash="solid",
            width=3,
        ),
        Lines("state", [x] * len(levels), curves, color=palette.BLUE, width=2),
        _numbers(energies, view, limits),
    ]
    return Figure(
        "Levels and states over V", x_axis(view, problem), Axis("energy", limits=limits), layers
    )


def _view(levels: Eigenstates, window: Window | None, states: list[Eigenstate]) -> Window:
    """Where some of the states can be seen, and the window too if it is near."""
    own: Any = levels.window
    if not len(levels):
        return window or own
    sizes = np.max([np.abs(_to_peak(state.u)) for state in states], axis=0)
    low, high = levels[0].x[sizes > _VISIBLE][[0, -1]]
    margin = 0.1 * (high - low)
    low, high = max(low - margin, own[0]), min(high + margin, own[1])
    if window and max(high, window[1]) - min(low, window[0]) < _NEAR * (high - low):
        low, high = min(low, window[0]), max(high, window[1])
    return float(low), float(high)


def _places(levels: Eigenstates, view: Window) -> Any:
    """Within the view and the states' own window, and closer together where they are narrow."""
    own = levels[0].x[:: 1 + len(levels[0].x) // _SAMPLES] if len(levels) else np.empty(0)
    return np.unique(np.append(np.linspace(*view, _SAMPLES), own).clip(*view).clip(*levels.window))


def _swings(energies: Any, usual: float) -> Any:
    """Less where levels crowd, as they do below a continuum. A close pair counts as one level."""
    gaps = np.diff(energies)
    widest = [max(gaps[max(k - 2, 0) : k + 2], default=np.inf) for k in range(len(energies))]
    return np.clip(_ROOM * np.array(widest), usual / 8, 1.2 * usual)


def _to_peak(values: Any) -> Any:
    return values / (np.abs(values).max() or 1.0)


def _energy_scale(levels: Eigenstates, V: Any) -> tuple[float, tuple[float, float]]:
    """How far a state swings from its level, and the ends of the energy's axis."""
    finite = V[np.isfinite(V)] if np.isfinite(V).any() else np.zeros(1)
    marks = levels.energies if len(levels) else np.percentile(finite, [0, 90])
    low, high = float(marks[0]), float(marks[-1])
    depth = low - float(np.percentile(finite, 2))  # a pole is cut off
    free = levels.continuum - low if np.isfinite(levels.continuum) else 0.0
    span = max(high - low, depth, free if len(levels) < 2 else 0) or abs(low) or 1.0
    swing = _ROOM * span / max(len(marks) - 1, 2)
    if 0 < free < 2 * span:
        high = max(high, levels.continuum)
    bottom = min(low - 1.5 * swing, max(float(finite.min()), low - 1.2 * max(depth, span / 4)))
    return swing, (bottom - 0.03 * span, high + 1.5 * swing)


def _numbers(energies: Any, view: Window, limits: Window) -> Layer:
    """At the right of each level. Those too close to be read apart share a label."""
    line = 0.06 * (limits[1] - limits[0])
    groups: list[list[int]] = []
    for k, E in enumerate(energies):
        if groups and E - energies[groups[-1][0]] < line:
            groups[-1].append(k)
        else:
            groups.append([k])
    texts = [
        f"{g[0]}" + (f"{', ' if len(g) == 2 else '–'}{g[-1]}" if g[1:] else "") for g in groups
    ]
    x, y = (
        [view[1] - 0.035 * (view[1] - view[0])] * len(groups),
        [energies[g[0]] + 0.8 * line for g in groups],
    )
    return Labels("level number", x, y, texts=texts, color=palette.GREY)


def plot_state(state: Eigenstate) -> Figure:
    """One state on the line, by itself."""
    window: Any = state.window
    parts = (
        {"Re ψ": state.u.real, "Im ψ": state.u.imag} if np.iscomplexobj(state.u) else {"ψ": state.u}
    )
    colors = palette.BLUE, palette.GREEN
    layers: list[Layer] = [
        Line(name, state.x, y, color=c) for (name, y), c in zip(parts.items(), colors, strict=False)
    ]
    title = f"State {named('ψ', state.index)}(x), E = {state.energy:.6g}"
    return Figure(title, x_axis(window, None), Axis("ψ", reach=(0,)), layers)


def map_state(
    state: Eigenstate, axes: tuple[int, int] = (0, 1), through: tuple[float, ...] | None = None
) -> Figure:
    """On two axes. By default it goes through the point where the state is largest."""
    plane = replace(_plane(state), axes=axes)
    plane = plane if through is None else replace(plane, x0=through)
    values, peak = _on_plane(state, plane, 101), float(np.abs(state.u).max())
    scale = Axis("ψ", limits=(-peak, peak))
    heat = Heat("ψ", **placed(values, values.u), scale=scale, colors=palette.SIGNED, legend=False)
    return plane.figure("State", f"{named('ψ', state.index)}({{}}), E = {state.energy:.6g}", heat)


def _plane(state: Eigenstate) -> Plane:
    """Its window is the part of the result's own in which the states can be seen."""
    low, high = state.x.min(axis=1), state.x.max(axis=1)
    seen = np.array([low - 0.05 * (high - low), high + 0.05 * (high - low)])
    window = seen.clip(*np.array(state.window).T).T.tolist()
    peak = state.x[:, np.abs(state.u).argmax()].tolist()
    return Plane(tuple(map(tuple, window)), (0, 1), tuple(peak), marked=False)


def _on_plane(state: Eigenstate, plane: Plane, points: int) -> Slice:
    x, y = (np.linspace(*plane.window[k], points) for k in plane.axes)
    along = dict(zip(plane.axes, (x[:, None], y), strict=True))
    coordinates = [along.get(k, at) for k, at in enumerate(plane.x0)]
    return Slice(x, y, np.asarray(state(*coordinates)))


def plot_superposition(
    levels: Eigenstates, mix: Superposition, window: Window | None, playing: bool
) -> Figure:
    """u, or |u|² for a wave. It has frames only while it is ``playing``."""
    problem, states = levels.problem, [levels[k] for k in mix.levels]
    is_wave, times = problem.equation == "schrodinger", mix.t if playing else ()
    start = " + ".join(named("ψ", k) for k in mix.levels)
    amplitudes = mix.amplitudes if playing else mix.amplitudes[-1:]
    symbol = "|u({},T)|²" if is_wave else "u({},T)"
    if len(states) == 2 and not is_wave:
        symbol += f"·exp({named('E', min(mix.levels))}t)"
    symbol = symbol if playing else symbol.replace(",T)", f",{mix.t[-1]:.3g})")
    symbol = f"{symbol} from {start}"
    if problem.dimension > 1:
        plane = _plane(states[0])
        cuts = [_on_plane(state, plane, _FILM_SAMPLES[2]) for state in states]
        films = [height(u, is_wave) for u in np.tensordot(amplitudes, [cut.u for cut in cuts], 1)]
        frames = [placed(cuts[0], u) for u in films[:-1]]
        heat = heat_of("|u|²" if is_wave else "u", cuts[0], films[-1], frames=frames)
        return plane.figure("Wave" if is_wave else "Solution", symbol, heat, times=times)

    view = _view(levels, window, states)
    low, high = np.clip(view, *levels.window)
    x = np.linspace(low, high, _FILM_SAMPLES[1])
    *earlier, u = amplitudes @ [state(x) for state in states]
    first = height(mix.amplitudes[0] @ [state(x) for state in states], is_wave)
    fills = [{"y": height(v, True), "phase": np.angle(v)} for v in earlier]
    layers = [
        walls(problem, view),
        *(
            [Phases("phase", x, height(u, True), phase=np.angle(u), frames=fills)]
            if is_wave
            else []
        ),
        Line("at the start", x, first, color=palette.GUIDE, dash="dashed", width=1.5),
        Line(
            "|u|²" if is_wave else "u",
            x,
            height(u, is_wave),
            frames=[{"y": height(v, is_wave)} for v in earlier],
        ),
    ]
    axes = x_axis(view, problem), Axis("|u|²" if is_wave else "u", reach=(0,))
    return Figure(symbol.format("x"), *axes, layers, times=times)


def plot_decay_rate(levels: Eigenstates, decay: DecayRate) -> Figure:
    lowest = float(levels.energies[0])
    later = decay.rate[len(decay.rate) // 8 :]
    marks = np.append(later[np.isfinite(later)], lowest)
    room = 0.15 * (np.ptp(marks) or abs(lowest) or 1.0)
    layers = [
        Rule(named("E", 0), y=[lowest], color=palette.EXACT, width=2),
        Line(_source(decay), decay.t, decay.rate, color=palette.LOW_RANK),
    ]
    rates = Axis("rate", limits=(marks.min() - room, marks.max() + room))
    return Figure("−d(log u)/dT at x₀", Axis("T", reach=(0,)), rates, layers)


def plot_approach(levels: Eigenstates, decay: DecayRate) -> Figure:
    """The distance from the lowest level, which falls like exp(−gap·T)."""
    measured, predicted = (
        np.abs(rate - levels.energies[0]) for rate in (decay.rate, decay.predicted)
    )
    gap = f"the gap {named('E', decay.upper)} − E₀ predicts" if decay.upper else ""
    layers: list[Layer] = [
        Line(_source(decay), decay.t, measured, color=palette.LOW_RANK),
        Line(
            gap,
            *((decay.t, predicted) if gap else ()),
            color=palette.EXACT,
            dash="dashed",
            width=2,
            fit=False,
        ),
    ]
    distances = log_axis("|rate − E₀|", measured[np.isfinite(measured)])
    return Figure("Closing on the lowest level", Axis("T", reach=(0,)), distances, layers)


def _source(decay: DecayRate) -> str:
    return "path integral" if decay.steps else "converged u"
