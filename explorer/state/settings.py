"""The one object that holds what a visitor has asked for."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import param

from explorer.state.axes import Intervals, Numbers, is_nested, per_axis, resized
from explorer.state.ends import ENDS, Ends, listed_ends
from explorer.state.fields import (
    LARGEST,
    AutoCount,
    Choice,
    Count,
    Field,
    Number,
    Switch,
    linear_stops,
    log_stops,
)
from explorer.state.form import Complaint, Form, refusal_in_link
from explorer.state.link import read_query, write_query
from explorer.state.numerals import quote
from explorer.state.posing import (
    FORMULAS,
    KIND,
    PROBLEM,
    TERMS,
    as_held,
    build,
    nearest_preset,
    preset_values,
)
from explorer.state.terms import Capacity, Drift, Order, Rings, Sigma, Walls, has_formula
from solver import Problem, ProblemError, presets, why_not
from solver.studies import fit_formula

DEFAULT_PRESET = "cauchy"
PARAMETER = "parameter."  # the field of a formula's constant a is "parameter.a"
MOST_PARAMETERS = 12
SEED = 1  # fixed, so that a link shows everybody the same Monte Carlo run

_BY_AXIS = ("sigma", "drift", "window", "x0", *ENDS)
_UNBOUNDED = (-LARGEST, LARGEST)
_POSITIVE = (1 / LARGEST, LARGEST)


class Settings(Form):
    """Setting an attribute is like typing it: the fields that depend on it follow.

    A value that would be refused raises ``ValueError``, and the old one stays.
    """

    preset = Choice(
        DEFAULT_PRESET,
        options={name: preset.title for name, preset in presets.items()},
        groups={name: preset.subject for name, preset in presets.items()},
        label="Preset",
    )
    equation = Choice(
        "diffusion",
        options={"diffusion": "Diffusion", "schrodinger": "Schrödinger"},
        label="Equation",
    )
    order = Order(
        2,
        options={"2": "2", "4": "4", "6": "6"},
        label="Order",
        doc="Of the derivative in x, for diffusion.",
    )
    dimension = Count(
        1, bounds=(1, 100), stops=(1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 50), label="Dimension"
    )
    potential = Field("0", label="V(x,t)", doc="The potential. Edit, and press Enter.")
    initial = Field("1", label="f(x)", doc="Initial data; delta(x) is a source.")
    parameters = param.Dict({}, doc="The formulas' named constants.")
    sigma = Sigma(
        bounds=_POSITIVE,
        stops=log_stops(1e-3, 4),
        label="σ",
        doc="How fast u spreads: a number or a formula.",
    )
    T = Number(bounds=_POSITIVE, stops=log_stops(0.01, 50), label="T", doc="The final time.")
    drift = Drift(
        0.0,
        bounds=_UNBOUNDED,
        stops=linear_stops(-2, 2),
        label="Drift b",
        doc="Adds b·∂u/∂x: a number or a formula.",
    )
    source = Field("", label="Source s", doc="Added to u's rate: a formula.")
    left = Walls(label="Left wall", doc="Such as 0, value=sin(t)")
    right = Walls(label="Right wall", doc="Such as 1, slope=2*(25 - u)")
    periodic = Rings(label="Ring", doc="Two ends that join, such as 0, 2pi")
    capacity = Capacity(1.0, label="Capacity c", doc="Multiplies ∂u/∂t.")
    form = Choice(
        "standard",
        options={"standard": "Standard: σ u″", "divergence": "Divergence: (σ u′)′"},
        label="Form",
        doc="The two differ only where σ varies.",
    )
    n = Count(
        bounds=(4, 8192),
        stops=tuple(m * 2**k for k in range(1, 13) for m in (2, 3) if m * 2**k <= 8192),
        label="n",
        doc="Time steps: the dimension of the integral.",
    )
    tolerance = Number(
        bounds=(1e-14, 1e-2),
        stops=log_stops(1e-14, 1e-2, ("1", "3")),
        label="Tolerance",
        doc="How much of Φ each step may drop.",
    )
    rule = Choice(
        "trapezoid",
        options={
            "trapezoid": "Trapezoid (order 2)",
            "simpson": "Simpson (order 2)",
            "gradient": "Gradient (order 4)",
        },
        label="Rule",
        doc="How V is integrated in time along a path.",
    )
    window = Intervals((-2.0, 2.0), label="Window", doc="Where u is wanted; also a block's length.")
    points = AutoCount(
        None,
        bounds=(2, 10**6),
        stops=(*(2**k for k in range(5, 13)), 8000),
        label="M",
        doc="Mesh points in a block: the rows of Φ.",
    )
    x0 = Numbers(bounds=(-2, 2), label="x₀", doc="Where paths start. Or click the plot of u.")
    paths = Count(
        20_000,
        bounds=(100, 10**9),
        stops=tuple(map(int, log_stops(100, 1e8, ("1", "2", "5")))),
        label="Paths",
        doc="A hundred times more gives one more digit.",
    )
    sampler = Switch(
        "random",
        options={"random": "Random", "sobol": "Sobol"},
        label="Sobol",
        doc="Evenly spread points instead of random ones.",
    )

    notice = param.String("", precedence=-1, doc="What the last choice changed besides itself.")

    def __init__(self) -> None:
        super().__init__()
        self._loading = False  # while a link is half read, its problem need not make sense
        self._sliders: dict[str, Number] = {}
        self._posed: Problem | None = None  # until a field changes
        self.revision = 0  # counts the changes of fields, so that a view can tell if it is behind
        self.assign("preset", DEFAULT_PRESET)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "parameters":
            self._take({PARAMETER + key: number for key, number in value.items()})
        elif name in _FIELDS:
            self._take({name: value})
        else:
            super().__setattr__(name, value)

    @property
    def problem(self) -> Problem:
        if self._posed is None:
            self._posed = self._problem()
        return self._posed

    @property
    def options(self) -> dict[str, Any]:
        """The keywords for ``solve``."""
        return {name: self.get(name) for name in ("n", "tolerance", "window", "points", "rule")}

    @property
    def sampling(self) -> dict[str, Any]:
        """The keywords for ``monte_carlo``."""
        names = ("x0", "n", "paths", "rule", "sampler")
        return {name: self.get(name) for name in names} | {"seed": SEED}

    @property
    def box(self) -> tuple[tuple[float, float], ...]:
        """The window, for each axis."""
        return per_axis(self.window, self.dimension)

    @property
    def ends(self) -> list[Ends]:
        """The walls or the ring, for each axis."""
        return self._ends()

    @property
    def point(self) -> tuple[float, ...]:
        """x₀, for each axis."""
        return self.x0 if isinstance(self.x0, tuple) else (self.x0,) * self.dimension

    @property
    def scene(self) -> str:
        """Changes when a plot's axes come to mean something else."""
        return f"{self.preset} {self.window} {self.dimension} {self.equation} {self.order}"

    @property
    def wave(self) -> bool:
        return bool(self.equation == "schrodinger")

    @property
    def signed(self) -> bool:
        """Whether the kernel is anything but a probability."""
        return self.wave or self.order > 2

    @property
    def why_no_solve(self) -> str:
        """Why the path integral does not take the problem. Empty if it does, as far as is known."""
        return _why_not(self.problem, "solve")

    @property
    def why_no_paths(self) -> str:
        """What Monte Carlo "does not apply to", and after a colon why. Empty if it applies."""
        problem: Any = self.problem
        if self.signed:
            kind = "waves" if self.wave else f"order {self.order}"
            return f"{kind}: the kernel changes sign, so there is no probability over paths"
        pointlike = problem.initial.has_delta or (problem.source and problem.source.has_delta)
        if pointlike:
            return "a point source: no path lands exactly on it"
        refusal = _why_not(problem, "monte_carlo")
        return f"this problem: {refusal.partition(': ')[2].partition('. ')[0]}" if refusal else ""

    @property
    def edited(self) -> bool:
        """Whether the formulas or the walls differ from the preset's."""
        return any(self.get(name) != own for name, own in self._preset_formulas().items())

    def parameter_fields(self) -> list[str]:
        """The fields of the constants that the formulas use."""
        return [PARAMETER + name for name in sorted(self.problem.parameters)]

    def by_subject(self) -> dict[str, list[str]]:
        """Every field, under a heading."""
        groups = {
            "Main settings": ["preset", "sigma", "T", "n", "tolerance", *self.parameter_fields()],
            "Monte Carlo": ["x0", "paths", "sampler"],
            "Mesh and rule": ["rule", "window", "points"],
        }
        placed = {name for names in groups.values() for name in names}
        return groups | {
            "The equation": [name for name in self.field_names() if name not in placed]
        }

    def mend(self, name: str) -> None:
        """Accept the offer to make a constant of the unknown name in a refused formula."""
        complaint = self.complaints.get(name)
        if complaint and complaint.unknown:
            constant = PARAMETER + complaint.unknown
            with param.parameterized.batch_call_watchers(self):
                self.discard(name)
                self.enter(constant, "1")
                self.enter(name, complaint.text)
                if refusal := self.complaints.get(constant):  # it has no box to say so under
                    self.discard(constant)
                    self.complaints = self.complaints | {
                        name: replace(refusal, text=complaint.text)
                    }

    def load(self, texts: Mapping[str, str]) -> None:
        """The problem's fields depend on each other, so they are judged together."""
        # The preset resets all, lists need the dimension, and x0 needs the window.
        order = {"preset": 0, "dimension": 1, "window": 3, "x0": 4}
        texts = dict(sorted(texts.items(), key=lambda item: order.get(item[0], 2)))
        self.assign("preset", DEFAULT_PRESET)
        self._loading = True
        try:
            super().load(texts)
        finally:
            self._loading = False
        try:
            self._problem()
        except ProblemError as error:
            own = preset_values(self.preset)
            changed = (name for name in PROBLEM if self.get(name) != own[name])
            name = next(name for name in (error.field, *changed, *reversed(texts)) if name in texts)
            refusal = refusal_in_link(texts.pop(name), error)
            self.load(texts)
            self.complaints = self.complaints | {name: refusal}

    def sketch(self, name: str, x: list[float], y: list[float], height: float) -> None:
        """Take a formula from a stroke across a plot of the given height."""
        try:
            self.enter(name, fit_formula(x, y, height))
        except ValueError as error:
            self.complaints = self.complaints | {name: Complaint(str(error))}

    def accepts(self, name: str) -> bool:
        return name in self.field_names() or name.startswith(PARAMETER)

    def field(self, name: str) -> Any:
        if not name.startswith(PARAMETER):
            return super().field(name)
        return self._sliders.get(name) or _parameter_slider(name, 1.0)

    def get(self, name: str) -> Any:
        if name.startswith(PARAMETER):
            return self.parameters[name.removeprefix(PARAMETER)]
        return super().get(name)

    def texts(self) -> dict[str, str]:
        """Every number is written out, so a link keeps its meaning if a default changes."""
        texts = super().texts()
        for name, own in self._preset_formulas().items():
            if self.get(name) == own:
                del texts[name]
        return texts | {
            name: self.field(name).write(self.get(name)) for name in self.parameter_fields()
        }

    def assign(self, name: str, value: Any) -> None:
        notice = self.notice
        if name == "preset":
            self._choose(value)
            self.complaints = {}  # a preset fills every box afresh
        elif name.startswith(PARAMETER):
            self._set_parameter(name, value)
        elif name in KIND and not self._loading:
            self._set_kind(name, value)
        else:
            self._set(name, value)
        if name in ("preset", *KIND) and not self._loading:
            self._drop_options()
        if self.notice == notice:  # it was about an earlier choice
            self.notice = ""
        self._settle()

    def _preset_formulas(self) -> dict[str, Any]:
        """σ and the drift count among them if they are formulas, there or here."""
        own = preset_values(self.preset)
        typed = [name for name in TERMS if has_formula((own[name], self.get(name)))]
        return {name: own[name] for name in (*FORMULAS, *typed)}

    def _take(self, values: Mapping[str, Any]) -> None:
        """Values from a program, or from one of Panel's widgets. Text is read as if typed."""
        for name, value in values.items():
            try:
                text = value if isinstance(value, str) else self.field(name).write(as_held(value))
            except (TypeError, AttributeError):
                raise ValueError(f"{name} cannot be {value!r:.40}.") from None
            if name == "preset" and text == self.preset:  # choosing it again would undo all edits
                continue
            with param.parameterized.batch_call_watchers(self):
                self.assign(name, self.field(name).read(text))
                self.discard(name)

    def _store(self, values: Mapping[str, Any]) -> None:
        self._posed, self.revision = None, self.revision + 1
        super()._store(values)

    def _set(self, name: str, value: Any) -> None:
        changes = {name: value} | self._consequences(name, value)
        self._check(**{key: each for key, each in changes.items() if key in PROBLEM})
        self._store(changes)

    def _consequences(self, name: str, value: Any) -> dict[str, Any]:
        """The fields that must change along with one."""
        if name == "dimension":
            return {key: self.field(key).resized(self.get(key), value) for key in _BY_AXIS}
        if name == "window":
            box = tuple(map(Ends.clipped, self.ends, per_axis(value, self.dimension)))
        elif name in ENDS:
            box = tuple(map(Ends.followed, self._ends(**{name: value}), self.box, self.ends))
        else:
            return {}
        is_listed = len(set(box)) > 1 or is_nested(value if name == "window" else self.window)
        return {"window": box if is_listed else box[0]}

    def _ends(self, **changes: Any) -> list[Ends]:
        return listed_ends({name: self.get(name) for name in ENDS} | changes, self.dimension)

    def _check(self, **changes: Any) -> None:
        if changes and not self._loading:
            self._problem(**changes)

    def _drop_options(self) -> None:
        """Those that were for another kind of problem, and that this one might refuse."""
        self._store({"points": None})
        if self.order > 2 and self.rule == "gradient":
            self._store({"rule": "trapezoid"})

    def _settle(self) -> None:
        """Fit the lists to the dimension, and x₀ to the window."""
        for name in _BY_AXIS:
            self.field(name).count = self.dimension
        lows, highs = zip(*self.box, strict=True)
        self.field("x0").bounds = min(lows), max(highs)
        inside = tuple(map(min, map(max, self.point, lows), highs))
        self._store({"x0": resized(inside, self.dimension)})

    def _set_kind(self, name: str, value: Any) -> None:
        """Keep the problem if it can be of the new kind, and else open a preset that can.

        A preset of the line also gives way in several dimensions, where it would be mere stripes.
        """
        leaves_line = name == "dimension" and self.dimension == 1 < value
        reason = ""
        if self.edited or not leaves_line:
            try:
                return self._set(name, value)
            except ProblemError:
                reason = "Opened because the last problem cannot be posed that way. Back undoes it."
        self._choose(nearest_preset({key: self.get(key) for key in KIND} | {name: value}, name))
        self._set(name, value)
        self.notice = reason

    def _choose(self, name: str) -> None:
        preset = presets[name]
        self._sliders = {
            PARAMETER + key: _parameter_slider(PARAMETER + key, value)
            for key, value in preset.parameters.items()
        }
        self._store(preset_values(name) | {"preset": name})

    def _set_parameter(self, name: str, value: float) -> None:
        # The solver checks the name, and knows that β is beta.
        (key,) = Problem(
            "0", "0", 1, 1, parameters={name.removeprefix(PARAMETER): value}
        ).parameters
        name, parameters = PARAMETER + key, self.parameters | {key: value}
        if len(parameters) > MOST_PARAMETERS:
            raise ValueError(f"The explorer has room for {MOST_PARAMETERS} parameters.")
        self._check(parameters=parameters)
        stops = self.field(name).stops(value)
        if name not in self._sliders or not stops[0] <= value <= stops[-1]:
            self._sliders[name] = _parameter_slider(name, value)
        self._store({"parameters": parameters})

    def _problem(self, **changes: Any) -> Problem:
        values = {name: self.get(name) for name in PROBLEM} | changes
        return build(tuple(values.pop("parameters").items()), **values)


_FIELDS = frozenset(name for name in Settings.param if isinstance(Settings.param[name], Field))


class Run(Field):
    """Whole settings of their own, or None. A link holds them as a link."""

    __slots__ = ()

    def read(self, text: str) -> Settings | None:
        if not text.strip():
            return None
        settings = Settings()
        settings.reset({k: value for k, value in read_query(text).items() if settings.accepts(k)})
        for complaint in settings.complaints.values():
            raise ValueError(f"{quote(text)} does not describe a run. {complaint.message}")
        return settings

    def write(self, value: Any) -> str:
        return write_query(value.texts()) if value else ""


@lru_cache(maxsize=64)  # it is asked at every refresh
def _why_not(problem: Problem, call: str) -> str:
    try:
        return why_not(problem, call) or ""
    except ProblemError:  # a fault in a term, which the run itself will report
        return ""


def _parameter_slider(name: str, value: float) -> Number:
    """A slider from zero to about four times the value; anything else can be typed."""
    end = math.copysign(float(f"{4 * max(abs(value), 1 / LARGEST):.1g}"), value) if value else 1.0
    return Number(
        bounds=_UNBOUNDED,
        stops=linear_stops(min(0, end), max(0, end)),
        label=_symbol(name.removeprefix(PARAMETER)),
        doc="A constant in the formulas.",
    )


def _symbol(name: str) -> str:
    """β for beta, as the typeset formula has it."""
    case = "SMALL" if name.islower() else "CAPITAL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    except (KeyError, UnicodeError):
        return name
