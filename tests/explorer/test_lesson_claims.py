"""The figures that each lesson prints in bold, against the solver's when it is followed."""

import math
import re

import numpy as np
import pytest

from explorer.app import Explorer
from explorer.files import ASSETS
from explorer.state.lessons import find_lessons
from explorer.state.settings import Settings
from explorer.widgets import Widget
from solver import monte_carlo, solve, split_error
from solver.studies import true_solution
from tests.solver.references import AMPLE


class Student:
    """Follows a lesson, moving the controls as the page would."""

    def __init__(self, name):
        self.lesson = find_lessons()[name]
        self.settings = Settings()
        self.settings.reset(
            {k: v for k, v in self.lesson.start.items() if self.settings.accepts(k)}
        )
        assert not self.settings.complaints

    def move(self, **texts):
        for name, text in texts.items():
            self.settings.enter(name, str(text))
            assert not self.settings.complaints
        return self

    def solve(self):
        return solve(self.settings.problem, **self.settings.options)

    def value(self):
        return self.solve()(*self.settings.point)

    def rank(self):
        return self.solve().ranks.max()

    def error(self):
        problem, window = self.settings.problem, self.settings.window
        truth = true_solution(problem, accuracy=1e-9, window=window, budget=AMPLE)
        return split_error(self.solve(), truth)

    def sample(self):
        return monte_carlo(self.settings.problem, **self.settings.sampling)

    def reads(self, figure):
        """Whether the lesson states this figure."""
        return f"**{figure}**" in self.lesson.text + self.lesson.explanation

    def about(self, figure, value):
        return self.reads(figure) and value == pytest.approx(float(figure), rel=0.15)


def test_feynman_kac():
    student = Student("feynman-kac")
    assert student.value() == pytest.approx(1, abs=1e-10)
    for move in ({"potential": "x^2"}, {"x0": 1}):
        value = student.move(**move).value()
        assert student.reads(f"{value:.3f}")
        assert student.sample().distance(value) < 3


def test_no_boundary():
    student = Student("no-boundary")
    wide, narrow = student.solve(), student.move(window="-0.5, 0.5").solve()
    assert max(narrow.columns) > max(wide.columns)
    for solution in (wide, narrow):
        assert student.reads(f"{solution(0.0):.6f}")
        assert student.reads(max(solution.ranks))


def test_low_rank():
    student = Student("low-rank")
    for period, rank in ((1, 1), (1.6, 2), (1.1, 11)):
        assert student.move(**{"parameter.period": period}).rank() == rank
        assert student.reads(rank)
    student.move(preset="cauchy")
    for n in (64, 256):
        solution = student.move(n=n).solve()
        assert (max(solution.ranks), max(solution.columns)) == (10, n + 1)
    assert student.reads(10)


def test_tolerance():
    student = Student("tolerance")
    assert student.about(30, student.rank())
    assert student.move(tolerance=1e-2).rank() <= 5
    assert student.error().total > 0.1
    assert student.about(21, student.move(tolerance=1e-6).rank())
    assert student.error().dominant == "time step"
    assert student.about("1.6e-5", student.error().time_step)


def test_high_rank():
    student = Student("high-rank")
    for n, rank in ((32, 27), (64, 47), (128, 81)):
        solution = student.move(n=n).solve()
        assert student.about(rank, max(solution.ranks))
        assert max(solution.ranks) > max(solution.columns) / 2
        assert solution.share > 0.9
    assert student.error().total < 1e-7


def test_order():
    student = Student("order")
    coarse, fine = student.value(), student.move(n=64).value()
    extrapolated = (4 * fine - coarse) / 3
    assert all(student.reads(f"{value:.7f}") for value in (coarse, fine, extrapolated))
    assert abs(fine - 2 / math.pi) > 100 * abs(extrapolated - 2 / math.pi)
    for rule, gain in (("trapezoid", 4), ("simpson", 4), ("gradient", 14)):
        errors = [student.move(rule=rule, n=n).error().total for n in (32, 64)]
        assert round(errors[0] / errors[1]) == gain
        assert student.reads(gain)


def test_monte_carlo():
    student = Student("monte-carlo")
    assert student.about(0.012, student.sample().error)
    random = student.move(paths=100_000).sample()
    assert student.about(0.0012, random.error)
    assert 1e13 < random.paths * (random.error / 1e-7) ** 2 < 1e14
    assert student.move(sampler="sobol").sample().error < random.error / 5
    assert student.move(sampler="random", paths=1000, preset="impurity").sample().warnings


def test_option():
    student = Student("option")
    calm = student.value()
    assert student.reads(f"{calm:.7f}")
    assert student.move(n=4).value() == pytest.approx(calm, abs=1e-9)
    wild = student.move(sigma=0.18).value()
    assert student.reads(f"{wild:.7f}")
    assert 1.7 < wild / calm < 2


def test_coupling():
    student = Student("coupling")
    for tilt, rank in ((0, 1), (0.1, 7), (0.785, 14)):
        assert student.move(**{"parameter.tilt": tilt}).rank() == rank
        assert student.reads(rank)
    assert student.move(**{"parameter.tilt": 1.571}).rank() < 7


def test_curse():
    student = Student("curse")
    assert student.solve().grid_size == pytest.approx(45**3, rel=0.3)
    for dimension, power, stored in ((10, 17, 56_000), (20, 33, 150_000)):
        solution = student.move(dimension=dimension).solve()
        assert math.log10(solution.grid_size) == pytest.approx(power, abs=1)
        assert student.about(stored, solution.stored)
        assert student.reads(solution.ranks.max())


def test_tunnelling():
    student, k = Student("tunnelling"), np.linspace(0.01, 4, 400)
    packet = np.exp(-4.5 * (k - 2) ** 2)
    for height, width in ((2.5, 0.5), (4, 0.5), (4, 1)):
        s, c = np.sinh(np.pi * k * width), np.cosh(np.pi / 2 * np.sqrt(8 * height * width**2 - 1))
        textbook = s**2 / (s**2 + c**2)
        averaged = np.average(textbook, weights=packet)
        student.move(**{"parameter.height": height, "parameter.width": width})
        through = student.solve().probability(0, 25)
        assert through == pytest.approx(averaged, rel=0.01)
        figures = f"{through:.2f}", f"{np.interp(2, k, textbook):.3f}", f"{averaged:.3f}"
        assert all(map(student.reads, figures))


def test_images():
    student = Student("images")
    direct, image = (math.exp(-(x**2)) / math.sqrt(math.pi) for x in (0.5, 1.5))
    assert student.reads(f"{image:.4f}")
    for wall, sign in (("", 0), ("0", -1), ("0, slope=0", 1)):
        value = student.move(left=wall).value()
        assert value == pytest.approx(direct + sign * image, abs=1e-8)
        assert student.reads(f"{value:.4f}")
    assert student.reads(f"{student.move(right='2, slope=0', T=10).value():.4f}")


def test_imaginary_time():
    student, x = Student("imaginary-time"), np.linspace(-6, 6, 121)
    for equation, peak, height in (("schrodinger", 2.5, 1), ("diffusion", 0, None)):
        u = np.abs(student.move(equation=equation).solve()(x))
        assert x[u.argmax()] == pytest.approx(peak)
        assert student.reads(peak)
        share = height or math.exp(-(2.5**2) / 4 - math.pi)
        assert u.max() == pytest.approx(share / math.pi**0.25, rel=1e-3)
    assert student.reads(f"{u.max():.4f}")


@pytest.mark.parametrize("path", sorted((ASSETS / "lessons").glob("*.md")), ids=lambda p: p.stem)
def test_every_built_in_lesson_is_whole_and_checked(path):
    name = path.stem.partition("-")[2]
    lesson = find_lessons()[name]
    assert re.findall(r"^## (.*)", lesson.text, re.MULTILINE) == ["Predict", "Try"]
    assert lesson.explanation
    # Each control that it tells the student to move is one that it shows.
    page = Explorer(f"tab=lessons&lessons.lesson={name}")
    page._layout.arrange()
    assert not page._address.complaints
    shown = {widget.label for widget in page._layout.results.find(Widget)}
    assert set(re.findall(r"\*\*(.+?)\*\*", lesson.text.partition("## Try")[2])) <= shown
    assert f"test_{name.replace('-', '_')}" in globals()
