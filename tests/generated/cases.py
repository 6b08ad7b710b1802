"""Seeded problems with exact answers, at random scales, windows and accuracies."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver import Problem, converge
from tests.generated import media, terms, waves
from tests.generated.families import FAMILIES, between, spanning
from tests.solver.references import gap

ALL = [*FAMILIES, *waves.FAMILIES, *terms.FAMILIES, *media.FAMILIES]


class Case(NamedTuple):
    name: str
    problem: Problem
    window: tuple
    accuracy: float
    x: np.ndarray
    u: np.ndarray
    noise: float  # the relative error of u


class Outcome(NamedTuple):
    case: Case
    converged: bool
    claimed: float
    error: float
    seconds: float

    @property
    def is_honest(self):
        """Within the accuracy if it says so, and otherwise within the error that it gives."""
        return (
            self.error <= (self.case.accuracy if self.converged else self.claimed) + self.case.noise
        )


def as_functions(problem):
    """With every formula hidden in a function, unless it holds a delta."""
    f, hidden = problem.initial, {}
    for name in ("potential", "drift", "source", "sigma", "capacity"):
        if callable(term := getattr(problem, name)) and not term.has_delta:
            hidden[name] = lambda x, t, term=term: term(x, t)
    return replace(problem, initial=lambda x: f(x), **hidden)


def case(seed, families=FAMILIES):
    random = np.random.default_rng(seed)
    family = families[seed % len(families)]
    plain = family(random)
    half, middle = [
        (between(random, 1, 3), between(random, -0.5, 0.5)),
        (spanning(random, 0.01, 0.3), between(random, -1, 1)),  # narrow
        (between(random, 5, 12), between(random, -2, 2)),  # wide
        (between(random, 0.1, 0.7), between(random, 1, 3) * random.choice([-1, 1])),  # away
    ][random.integers(4)]
    y = plain.centre + middle + half * np.linspace(-1, 1, 61)
    if plain.room:
        y = np.linspace(
            *(plain.room if random.random() < 0.6 else np.sort(random.uniform(*plain.room, 2))), 61
        )
    close = np.add.outer(plain.breaks, np.outer([-1, 1], np.geomspace(1e-6, 0.3, 12))).ravel()
    y = np.append(y, close[(y[0] < close) & (close < y[60])])

    length, time, size = (
        spanning(random, 1e-6, 1e6) if random.random() < 0.5 else 1.0 for _ in "xtu"
    )
    origin = length * between(random, -30, 30) * (random.random() < 0.3)
    names = {"x": f"((x - ({origin}))/{length})", "t": f"(t/{time})"}
    lifted = plain.restated(names, origin, length, time, size)
    sigma = length ** plain.keywords.get("order", 2) / time
    problem = Problem(
        f"({plain.potential.format(**names)})/{time}",
        f"{size}*({plain.initial.format(**names)})",
        T=plain.T * time,
        **{"sigma": sigma, "drift": plain.drift * length / time, **plain.keywords, **lifted},
    )
    form = ["formulas", "functions"][int(random.random() < 0.4)]
    if form == "functions":
        problem = as_functions(problem)
    x, u = origin + length * y, plain.exact(y)
    return Case(
        name=f"{seed}: {family.__name__} as {form}",
        problem=problem,
        window=(x[0], x[60]),
        accuracy=10.0 ** -random.integers(plain.digits[0], plain.digits[1] + 1),
        x=x,
        u=size * u,
        noise=2e-12 + plain.noise / np.abs(u).max(),
    )


def outcome(case, **options):
    answer = converge(case.problem, case.accuracy, window=case.window, **options)
    return Outcome(
        case, answer.converged, answer.error, gap(answer(case.x), case.u), answer.seconds
    )
