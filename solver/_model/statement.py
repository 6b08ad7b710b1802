"""A problem written out: typeset for a reader, and as text for a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solver._base.notebook import Row, TeX
from solver._formula import Formula, structure
from solver._model.walls import Wall

SYMBOLS = {
    "potential": "V",
    "initial": "f",
    "sigma": "σ",
    "drift": "b",
    "capacity": "c",
    "source": "S",
}
NEUTRAL = {"drift": 0.0, "capacity": 1.0}  # the values at which these terms drop out
LONGEST = 300  # characters of a term that a table has room for


@dataclass(frozen=True)
class Statement:
    """Writes out the arguments of a `Problem`, as that has read them."""

    arguments: Mapping[str, Any]

    @property
    def latex(self) -> str:
        """The equation, with only the terms that it has."""
        is_wave = self.arguments["equation"] == "schrodinger"
        plus, minus = ("-", "+") if is_wave else ("+", "-")
        drift = r"b\,u_x" if self.arguments["dimension"] == 1 else r"b\cdot\nabla u"
        terms = [
            r"i\," * is_wave + r"c\," * self._has("capacity") + "u_t =",
            "-" * (is_wave or self.arguments["order"] == 4) + self._spreading,
            f"{plus} {drift}" * self._has("drift"),
            rf"{minus} V\,u" * self._has("potential"),
            f"{plus} S" * self._has("source"),
        ]
        return " ".join(filter(None, terms)) + r",\quad u(x,0) = f(x)"

    @property
    def rows(self) -> list[Row]:
        """The equation, and what each of its letters stands for."""
        given = self.arguments
        rows: list[Row] = [("Equation", TeX(self.latex))]
        rows += [
            (symbol, _typeset(given[field]))
            for field, symbol in SYMBOLS.items()
            if field == "initial" or self._has(field)
        ]
        rows += [(name, f"{value:g}") for name, value in given["parameters"].items()]
        if given["dimension"] > 1:
            rows.append(("Dimension", str(given["dimension"])))
        ends = {"left": "Left wall", "right": "Right wall", "periodic": "Ring"}
        return rows + [(label, _brief(given[end])) for end, label in ends.items() if given[end]]

    @property
    def attributes(self) -> dict[str, object]:
        """Each argument as a number or as text. A parameter `a` is named `parameter_a`."""
        given = dict(self.arguments)
        named = {f"parameter_{name}": value for name, value in given.pop("parameters").items()}
        return {
            field: float(value) if isinstance(value, float) else _storable(value)
            for field, value in given.items()
            if value is not None
        } | named

    @property
    def _spreading(self) -> str:
        given = self.arguments
        if given["order"] > 2:
            return rf"\sigma\,\partial_x^{given['order']} u"
        is_divergence = given["form"] == "divergence"
        if given["dimension"] == 1:
            return r"(\sigma\,u_x)_x" if is_divergence else r"\sigma\,u_{xx}"
        if is_divergence:
            return r"\nabla\cdot(\sigma\nabla u)"
        if not isinstance(given["sigma"], tuple):
            return r"\sigma\,\Delta u"
        if isinstance(given["sigma"][0], tuple):
            return r"\sum_{j,k} \sigma_{jk}\,\partial_j \partial_k u"
        return r"\sum_j \sigma_j\,\partial_j^2 u"

    def _has(self, field: str) -> bool:
        term = self.arguments[field]
        parts = term if isinstance(term, tuple) else [term]
        neutral = NEUTRAL.get(field, 0.0)
        return term is not None and any(_constant(part) != neutral for part in parts)


def _constant(term: object) -> object:
    if isinstance(term, Formula):
        return None if term.has_delta else structure.constant(term)
    return term if isinstance(term, float) else None


def _storable(value: object) -> object:
    return value if isinstance(value, int) else _as_text(value)


def _typeset(term: Any) -> str:
    is_legible = hasattr(term, "latex") and hasattr(term, "text") and len(term.text) <= LONGEST
    return TeX(term.latex) if is_legible and not _is_foreign(term) else _brief(term)


def _is_foreign(term: object) -> bool:
    """Whether it is a user's function, whose attributes are not ours to typeset."""
    return callable(term) and not isinstance(term, Formula)


def _brief(term: object) -> str:
    text = _as_text(term)
    return text if len(text) <= LONGEST else text[: LONGEST - 1] + "…"


def _as_text(term: Any) -> str:
    if _is_foreign(term):
        function = getattr(term, "function", term)
        return f"the function {getattr(function, '__name__', type(function).__name__)}"
    if isinstance(term, Wall):
        held = "u" if term.slope is None else "u_x"
        return f"{held} = {_as_text(term.held)} at {_as_text(term.at)}"
    if hasattr(term, "text"):
        return term.text
    if isinstance(term, tuple):
        return f"[{', '.join(map(_as_text, term))}]"
    return repr(float(term)).removesuffix(".0") if isinstance(term, float) else str(term)
