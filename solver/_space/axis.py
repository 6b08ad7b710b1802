"""What every axis does: it surveys the terms along some lines, and fits its mesh to each run."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from solver._base.errors import Overflow, ProblemError
from solver._base.types import Array, Function, Window
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import Propagator
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.roughness import BROAD, WALL, Roughness
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Survey, Surveyor
from solver._space import nodes
from solver._space.nodes import Matrix, Nodes

ACROSS = 16.0  # nodes per spread, at level 0, for a break across the axes. Each level doubles it
TRIM = 0.03  # of the tolerance: the reach is cut back to where u is this small, for a margin
UNSEEN_TIMES = (0.19, 0.55)  # shares of T between those that are surveyed
LANDMARKS = 32  # the most that become edges of panels


class Texture(NamedTuple):
    """How a coefficient is rough along an axis."""

    scale: float  # of its narrowest feature
    edges: Array | None  # of panels on which it is smooth, if the same ones suit every line
    oblique: bool = False  # whether it has a break that moves from line to line, or in time


SMOOTH = Texture(np.inf, None)


class Snapshot(NamedTuple):
    """How u was spread along an axis at one time, as shares of the most."""

    x: Array
    shares: Array
    spectrum: Array | None  # over the rows of the axis's `transform`
    t: float
    is_wanted: bool  # whether u at this time is a result


class Flow(Protocol):
    """How u moves along one axis, from any nodes to its own."""

    @property
    def nodes(self) -> Nodes:
        """Its own."""

    def step(self, source: Nodes, t: float, duration: float) -> Matrix:
        """The matrix of a step whose middle is at the time t."""


class Axis(ABC):
    """From the terms along some lines, and along other lines that show whether features stay put.

    Attributes:
        ends: Of the mesh at level 0.
        snapshots: How many it wants of a run, after the first.
        lost: The share of u that the last mesh did not hold.
        may_shorten: Whether shorter steps will follow, so that no mesh need suit long ones.
    """

    ends: Window
    snapshots, lost, may_shorten = 3, 0.0, False

    def __init__(
        self, lines: Equation, others: Equation, corridor: Corridor, tolerance: float
    ) -> None:
        self.lines, self._others, self.corridor = lines, others, corridor
        self._tolerance, self._spread = tolerance, corridor.free.spread

    @property
    @abstractmethod
    def has_data(self) -> bool | None:
        """Whether f or the source is anywhere other than 0. None if no sample could tell."""

    @abstractmethod
    def mesh(self, step: Propagator, error: float, level: float, points: int) -> tuple[Nodes, Flow]:
        """The nodes at which f is taken, and the flow on those that hold u from then on.

        Args:
            step: The shortest one.
            error: That which each step may make.
            points: The fewest that the window may have.
        """

    @abstractmethod
    def influence(self, x: Array, soonest: float, remaining: float) -> Array:
        """How much a value counts for the window, which is wanted between these times from now."""

    @abstractmethod
    def review(self, snapshots: Sequence[Snapshot], steps: int, level: int, budget: float) -> bool:
        """Whether a run's mesh held u. If so the mesh may be trimmed, and else it is enlarged."""

    @property
    def has_edges(self) -> bool:
        """Whether its own operator has a wall or a break."""
        return False

    def fading(self, x: Array, level: int) -> Array:
        """What f is multiplied by."""
        return np.ones_like(x)

    def transform(self, flow: Flow) -> Matrix | None:
        """A matrix to the coefficients whose decay must show that u is resolved, if any."""
        return None

    def resolves(self, duration: float) -> bool:
        """Whether a run with steps this long can be believed, once others agree with it."""
        return True

    def _survey(self, corridor: Corridor, distance: float) -> None:
        self.roughness = found = Roughness(self.lines, corridor, distance, self._tolerance)
        others = self._others
        t, survey = _narrowest(found.times, found.potentials)
        tests = [partial(_walled, others.potential, t) for t in self._unseen(others.potential)]
        self.potential = self._texture(found.potential_surveyor(t), survey, tests)
        tests = [partial(others.initial.values)]
        self.initial = self._texture(found.initial_surveyor(), found.initial, tests)
        self.source = SMOOTH
        if others.source:
            t, survey = _narrowest(found.source_times, found.sources)
            tests = [partial(others.source.values, t=t) for t in self._unseen(others.source)]
            self.source = self._texture(found.source_surveyor(t), survey, tests)

    def _unseen(self, term: Coefficient) -> list[float]:
        return [0.0] if term.steady else [self.lines.T * share for share in UNSEEN_TIMES]

    def _texture(self, surveyor: Surveyor, survey: Survey, tests: Sequence[Function]) -> Texture:
        if survey.scale > self._spread / 2:
            return Texture(survey.scale, None)
        if surveyor.weight:
            largest = np.abs(survey.values * surveyor.weight(survey.x)).max()
            surveyor = replace(surveyor, floor=float(largest))
        if all(replace(surveyor, function=test).fits(survey) for test in tests):
            return Texture(survey.scale, self._edges(surveyor, survey))
        return Texture(survey.scale, None, oblique=survey.scale < self._spread / BROAD)

    def _edges(self, surveyor: Surveyor, survey: Survey) -> Array:
        edges = nodes.between_breaks(surveyor, survey)
        is_few = len(surveyor.pins) <= LANDMARKS
        return np.append(edges, surveyor.pins) if is_few else edges  # lines may miss a short break


def _narrowest(times: Sequence[float], surveys: Sequence[Survey]) -> tuple[float, Survey]:
    return min(zip(times, surveys, strict=True), key=lambda pair: pair[1].scale)


def _walled(V: Coefficient, t: float, x: Array) -> Array:
    return np.minimum(V.values(x, t), WALL)


def span(x: Array, held: Array) -> Window:
    """From the node before the first that is held, to the one after the last."""
    where = np.flatnonzero(held) if held.any() else [0, len(x) - 1]
    return float(x[max(where[0] - 1, 0)]), float(x[min(where[-1] + 1, len(x) - 1)])


def hull(spans: Sequence[Window]) -> Window:
    return min(low for low, _ in spans), max(high for _, high in spans)


def check_size(count: float, limit: int) -> None:
    if not count <= limit:
        raise ProblemError(
            f"The mesh would need {count:.3g} points along one axis, past the limit of "
            f"{limit:,}. Narrow the window, or lower n or the drift.",
            "window",
        )


def diverges() -> ProblemError:
    return Overflow(
        "The integral diverges, or needs values too large for a float: the farther a path strays, "
        "the more it adds. Lower T or sigma.",
        "T",
    )
