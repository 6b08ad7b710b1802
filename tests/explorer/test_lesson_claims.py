"""The figures that each lesson prints in bold, against what the page shows when it is followed."""

import html
import math
import re

import numpy as np
import pytest

from explorer.app import Explorer
from explorer.files import ASSETS
from explorer.state.lessons import find_lessons
from explorer.widgets import Control, Prose, Widget
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown, tell
from tests.solver.references import AMPLE

_TILE = re.compile(r'<dt>(.*?)</dt><dd class="value">(.*?)</dd><dd class="detail">(.*?)</dd>')
_NUMBER = re.compile(r"\d[\d,]*\.?\d*(?:e-?\d+)?")


@pytest.fixture(autouse=True)
def _short_checks(monkeypatch):
    monkeypatch.setattr("explorer.verdict.BUDGET", 0.01)
    monkeypatch.setattr("explorer.tabs.study.BUDGET", 0.5)


@pytest.fixture
def full_checks(monkeypatch):
    """For a lesson that is about errors."""
    monkeypatch.setattr("explorer.verdict.BUDGET", AMPLE)
    monkeypatch.setattr("explorer.tabs.study.BUDGET", AMPLE)


class Student:
    """Follows a lesson. Only the controls, tiles and plots beside it are within reach."""

    def __init__(self, name):
        self.lesson = find_lessons()[name]
        self.explorer = shown(f"tab=lessons&lessons.lesson={name}")
        self.page, self.words = self.explorer.__panel__(), ""

    async def move(self, **texts):
        """A name is a control's field, or a constant of the formulas."""
        for name, text in texts.items():
            controls = {each.field: each for each in self.page.root.find(Control)}
            control = controls.get(name) or controls[f"parameter.{name}"]
            self.page.hear({"to": control.id, "text": str(text)})
            assert not control.error
        self.words = await settled(self.explorer)
        assert not self.page.root.alerts
        assert not any(chart.stale or chart.message for chart in charts(self.explorer).values())
        return self

    def tile(self, name):
        """The numbers in a tile's value, and then those in its detail."""
        rows = (prose.html for prose in self.page.root.find(Prose) if "tiles" in prose.html)
        for title, *texts in _TILE.findall(next(rows)):  # only the first row is in sight
            if name.lower() in title.lower():
                text = html.unescape(re.sub("<.*?>", "", " ".join(texts)))
                return [float(number.replace(",", "")) for number in _NUMBER.findall(text)]
        raise KeyError(name)

    @property
    def value(self):
        return self.tile("by low rank")[0]

    @property
    def rank(self):
        """The largest, on which the tile and the plot must agree."""
        rank = int(self.tile("Largest rank")[0])
        if "ranks" in charts(self.explorer):
            assert max(self.layer("ranks", "rank").y) == rank
        return rank

    def layer(self, key, label):
        return layer(self.explorer, key, label)

    def reads(self, figure):
        """Whether the lesson states this figure."""
        return f"**{figure}**" in self.lesson.text + self.lesson.explanation

    def about(self, figure, value):
        return self.reads(figure) and value == pytest.approx(float(figure), rel=0.15)


async def following(name):
    return await Student(name).move()


@in_a_kernel
async def test_feynman_kac():
    student, paths = await following("feynman-kac"), "path: faint if its weight is small"
    assert student.value == student.tile("Mean weight")[0] == 1
    assert np.ptp(student.layer("paths", paths).alphas) == 0
    for move in ({"potential": "x^2"}, {"x0": 1}):
        await student.move(**move)
        assert student.reads(f"{student.value:.3f}")
        mean, error = student.tile("Mean weight")
        assert abs(mean - student.value) < 3 * error
        drawn = student.layer("paths", paths)
        assert np.corrcoef(drawn.alphas, np.square(drawn.x).sum(axis=1))[0, 1] < -0.9


@in_a_kernel
async def test_no_boundary():
    student, columns = await following("no-boundary"), []
    for window in ("-2, 2", "-0.5, 0.5"):
        await student.move(window=window)
        assert student.reads(f"{student.value:.6f}")
        assert student.reads(student.rank)
        curve = student.layer("u", "low rank")
        assert curve.y == pytest.approx(curve.x**2 + 8)
        columns.append(max(student.layer("ranks", "columns of Φ").y))
    assert columns[1] > columns[0]


@in_a_kernel
async def test_low_rank():
    student = await following("low-rank")
    for period, rank in ((1, 1), (1.6, 2), (1.1, 11)):
        await student.move(period=period)
        assert student.rank == rank
        assert student.reads(rank)
        phi = student.layer("step-phi", "|Φ| / max|Φ|").values
        repeats = (k for k in range(1, 20) if np.allclose(phi[:, k:], phi[:, :-k], rtol=1e-9))
        assert next(repeats) == rank
    assert 7 < student.layer("ranks", "rank").y[0] < 11
    for move, columns in (({"preset": "cauchy"}, 65), ({"n": 256}, 257)):
        assert (await student.move(**move)).tile("Largest rank")[:2] == [10, columns]
    assert student.reads(10)


@pytest.mark.usefixtures("full_checks")
@in_a_kernel
async def test_tolerance():
    student = await following("tolerance")
    assert student.about(30, student.rank)
    await student.move(tolerance=1e-2)
    assert student.rank <= 5
    assert student.tile("error")[0] > 0.1
    curve, truth = (student.layer("u", label).y for label in ("low rank", "converged"))
    assert np.abs(curve - truth).max() > 0.1 * truth.max()
    assert student.layer("singular-values", "tolerance").y == [1e-2]
    await student.move(tolerance=1e-6)
    assert student.about(21, student.rank)
    _, time_step, truncation = student.tile("error")
    assert student.about("1.6e-5", time_step)
    assert truncation < time_step


@pytest.mark.usefixtures("full_checks")
@in_a_kernel
async def test_high_rank():
    student = await following("high-rank")
    for n, rank in ((32, 27), (64, 47), (128, 81)):
        await student.move(n=n)
        assert student.about(rank, student.rank)
        _, columns, share, _ = student.tile("Largest rank")
        assert student.rank > columns / 2
        assert share > 90
        blocks = charts(student.explorer)["step-columns"].figure.layers
        turns = [np.count_nonzero(np.diff(np.diff(block.y) > 0)) for block in blocks]
        assert len(turns) == 5
        assert (np.diff(turns) > 0).all()
        assert turns[-1] < len(blocks[-1].y) / 2.5  # so that the waves can be told apart
    assert student.tile("error")[0] < 1e-7


@pytest.mark.usefixtures("full_checks")
@in_a_kernel
async def test_order():
    student = await following("order")
    coarse, fine = student.value, (await student.move(n=64)).value
    extrapolated = (4 * fine - coarse) / 3
    assert all(student.reads(f"{value:.7f}") for value in (coarse, fine, extrapolated))

    def plotted(label):
        line = student.layer("ladder-errors", label)
        return dict(zip(line.x, line.y, strict=True))

    assert plotted("trapezoid")[64] > 100 * plotted("trapezoid, extrapolated")[64]
    for rule, gain in (("trapezoid", 4), ("simpson", 4), ("gradient", 14)):
        await student.move(rule=rule)
        errors = plotted(rule)
        assert student.tile("True error")[0] == pytest.approx(errors[64], rel=0.05)
        assert round(errors[32] / errors[64]) == gain
        assert student.reads(gain)


@in_a_kernel
async def test_monte_carlo():
    student = await following("monte-carlo")
    assert student.about(0.012, student.tile("Monte Carlo")[1])
    error = (await student.move(paths=100_000)).tile("Monte Carlo")[1]
    assert student.about(0.0012, error)
    assert 1e13 < 100_000 * (error / 1e-7) ** 2 < 1e14
    assert (await student.move(sampler="sobol")).tile("Monte Carlo")[1] < error / 5
    await student.move(sampler="random", paths=1000, preset="impurity")
    assert "Warning: Monte Carlo" in student.words


@in_a_kernel
async def test_option():
    student = await following("option")
    calm = student.value
    assert student.reads(f"{calm:.7f}")
    assert (await student.move(n=4)).value == calm
    wild = (await student.move(sigma=0.18)).value
    assert student.reads(f"{wild:.7f}")
    assert 1.7 < wild / calm < 2


@in_a_kernel
async def test_coupling():
    student = await following("coupling")
    for tilt, rank in ((0, 1), (0.1, 7), (0.785, 14)):
        assert (await student.move(tilt=tilt)).tile("Numbers stored")[-1] == rank
        assert len(student.layer("decay", "kept").y) == rank
        assert student.reads(rank)
    assert (await student.move(tilt=1.571)).tile("Numbers stored")[-1] < 7


@in_a_kernel
async def test_curse():
    student = await following("curse")
    assert student.tile("Numbers stored")[1] == pytest.approx(45**3, rel=0.3)
    for dimension, power, stored in ((10, 17, 56_000), (20, 33, 150_000)):
        numbers, grid, rank = (await student.move(dimension=dimension)).tile("Numbers stored")
        assert math.log10(grid) == pytest.approx(power, abs=1)
        assert student.about(stored, numbers)
        assert student.reads(int(rank))
        assert np.nanmax(student.layer("ranks", "rank").values) == rank


@in_a_kernel
async def test_tunnelling():
    student, k = await following("tunnelling"), np.linspace(0.01, 4, 400)
    packet = np.exp(-4.5 * (k - 2) ** 2)
    for height, width in ((2.5, 0.5), (4, 0.5), (4, 1)):
        s, c = np.sinh(np.pi * k * width), np.cosh(np.pi / 2 * np.sqrt(8 * height * width**2 - 1))
        textbook = s**2 / (s**2 + c**2)
        averaged = np.average(textbook, weights=packet)
        through = (await student.move(height=height, width=width)).tile("right of x₀")[0]
        assert through == pytest.approx(averaged, rel=0.01)
        figures = f"{through:.2f}", f"{np.interp(2, k, textbook):.3f}", f"{averaged:.3f}"
        assert all(map(student.reads, figures))

    # In the map, the peak that got through is faster than the packet's 2σk = 2.
    run = student.layer("history", "|u|²")
    x, t = (
        np.linspace(*ends, size)
        for ends, size in zip((run.x, run.y), run.values.shape[::-1], strict=True)
    )
    peaks = x[x > 3][run.values[:, x > 3].argmax(axis=1)]
    assert np.polyfit(t[t > 7], peaks[t > 7], 1)[0] > 2.3


@in_a_kernel
async def test_images():
    student = await following("images")

    def heat(x):
        return np.exp(-(x**2)) / math.sqrt(math.pi)

    assert student.reads(f"{heat(1.5):.4f}")
    for wall, sign, mark in (("", 0, ""), ("0", -1, "negative image"), ("0, slope=0", 1, "image")):
        await student.move(left=wall)
        assert student.value == pytest.approx(heat(0.5) + sign * heat(1.5), abs=1e-7)
        assert student.reads(f"{student.value:.4f}")
        if wall:
            image = student.layer("step-images", "from f's images")
            assert image.y == pytest.approx(sign * heat(image.x + 1), abs=1e-5)
            assert student.layer("step-images", mark).x.tolist() == [-1]
    await student.move(right="2, slope=0", T=10)
    assert student.reads(f"{student.value:.4f}")
    assert sorted(student.layer("step-images", "image").x) == [-3, -1, 3, 5]


@in_a_kernel
async def test_imaginary_time():
    student = await following("imaginary-time")
    ground, share = math.pi**-0.25, math.exp(-(2.5**2) / 4 - math.pi)
    for equation, peak, height in (
        ("schrodinger", 2.5, ground**2),
        ("diffusion", 0, share * ground),
    ):
        await student.move(equation=equation)
        curve = student.layer("u", "low rank" if equation == "diffusion" else "phase")
        assert curve.x[curve.y.argmax()] == pytest.approx(peak, abs=0.03)
        assert student.reads(peak)
        assert curve.y.max() == pytest.approx(height, rel=2e-3)
    assert student.reads(f"{student.value:.4f}")


@in_a_kernel
async def test_wave_rank():
    student = await following("wave-rank")

    def largest():
        """At each step, as the map has them. The tile must agree."""
        ranks = student.layer("ranks", "rank").values.max(axis=0)
        assert student.tile("Numbers stored")[-1] == ranks.max()
        return ranks

    assert student.about(7, largest().max())
    await student.move(T=3)
    assert student.about(13, largest().max())
    assert (np.diff(largest()[9::10]) > 0).all()
    assert "Warning" not in student.words
    student.explorer.tabs["solution"].controls["pin"].hear({})
    await student.move(equation="diffusion")
    assert student.reads(int(largest().max()))
    assert np.ptp(largest()[20:]) == 0
    wave, diffusion = (student.layer("decay", label).y for label in ("pinned", "kept"))
    assert wave[len(diffusion) - 1] > 10 * diffusion[-1]
    await student.move(T=1)
    assert student.reads(int(largest().max()))


@in_a_kernel
async def test_ground_state():
    student = await following("ground-state")

    async def distance(**moves):
        """From E₀, as the tile has it. The plot must agree, and the lesson state it."""
        *_, figure = (await student.move(**moves)).tile("−d(log u)/dT")
        assert student.layer("level-approach", "path integral").y[-1] == pytest.approx(
            figure, rel=0.05
        )
        assert student.reads(f"{figure:.1e}".replace("e-0", "e-"))
        return figure

    assert await distance() * math.e == pytest.approx(await distance(T=5), rel=0.03)
    assert len(student.layer("level-approach", "the gap E₁ − E₀ predicts").y)
    await distance(initial="exp(-x^2)")
    assert len(student.layer("level-approach", "the gap E₂ − E₀ predicts").y)
    for n in (256, 512):
        assert await distance(T=12, n=n) == pytest.approx((12 / n) ** 2 / 48, rel=0.05)


@in_a_kernel
async def test_splitting():
    student = await following("splitting")
    for h in (5, 10, 20):
        gap, period = (await student.move(h=h, time=0)).tile("Gap")
        assert student.reads(gap)
        assert student.reads(period)
        wave = student.layer("level-motion", "|u|²")
        start, halfway = (wave.frames[k]["y"] for k in (0, len(wave.frames) // 2))
        assert start[wave.x < 0].sum() > 0.95 * start.sum()
        assert halfway == pytest.approx(start[::-1], abs=0.02)
    action = 4 / 3 * math.sqrt(2 * h)
    estimate = 8 * math.sqrt(3 * h * action / math.pi) * math.exp(-action)
    assert student.reads(f"{estimate:.3f}")
    assert estimate == pytest.approx(gap, rel=0.15)


@pytest.mark.parametrize("path", sorted((ASSETS / "lessons").glob("*.md")), ids=lambda p: p.stem)
@in_a_kernel
async def test_every_built_in_lesson_is_whole_and_checked(path):
    number, _, name = path.stem.partition("-")
    student = Student(name)
    lesson, page = student.lesson, student.page.root
    assert re.findall(r"^## (.*)", lesson.text, re.MULTILINE) == ["Predict", "Try"]
    assert lesson.explanation
    assert lesson.subject
    assert student.explorer.tabs["lessons"].field("lesson").options[name].startswith(f"{number}. ")
    assert not page.alerts
    # Each control that it tells the student to move is one that it shows.
    labels = {widget.label for widget in page.find(Widget)}
    assert set(re.findall(r"\*\*(.+?)\*\*", lesson.text.partition("## Try")[2])) <= labels
    assert f"test_{name.replace('-', '_')}" in globals()

    tell(student.explorer, field="view", text="present")
    words = html.unescape(" ".join(prose.html for prose in page.find(Prose)))
    student.explorer._claims.stop()
    assert lesson.title in words
    assert re.findall(r"[a-z ]*\?", lesson.question)[0] in words
    assert "Explanation" not in words


def test_the_lessons_are_listed_by_subject(tmp_path, monkeypatch):
    start = "Start: ?preset=free"
    (tmp_path / "1-mine.md").write_text(f"# Mine\n\n{start}")
    (tmp_path / "2-puts.md").write_text(f"---\nsubject: Finance\n---\n# Puts\n\n{start}")
    monkeypatch.setenv("PATHRANK_LESSONS", str(tmp_path))
    menu = Explorer().tabs["lessons"].field("lesson")
    names = list(menu.options)
    assert (names[1], menu.groups[names[1]]) == ("feynman-kac", "The paper's method")
    assert names.index("puts") == names.index("option") + 1
    assert (names[-1], menu.groups["mine"]) == ("mine", "More lessons")
