"""How the names of constants are spelled, and which of them are taken."""

import re
import unicodedata

from solver._base.errors import ProblemError
from solver._formula.language.mistakes import quote
from solver._formula.language.vocabulary import SPELLINGS

MAX_NAME_LENGTH = 40

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
LETTER_NAMES = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψω", _LOWER.split(), strict=True)),
    **dict(zip("ΓΔΘΛΞΠΣΦΨΩ", _UPPER.split(), strict=True)),
    "ħ": "hbar",
}
# The names that TeX has a letter for.
GREEK = frozenset(LETTER_NAMES.values())

SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"

# Built-in names in lower case, since any case is read. T differs from t and is not among them.
BUILT_IN_SPELLINGS = {
    "x": "x",
    "pi": "pi",
    "sigma": "sigma",
    "inf": "inf",
    "infty": "inf",
    "infinity": "inf",
}
KEYWORDS = frozenset({"and", "or", "not", "if", "else", "otherwise", "true", "false", "nan"})
_SHARED_WITH_FUNCTIONS = frozenset(
    {"gamma", "step", "power", "ramp", "fmax", "fmin", "j0", "j1", "normpdf"}
)


def spelled_out(spelling: str) -> str:
    r"""One spelling for β, \beta and \[Beta], and one for V₀, V_0 and V_{0}."""
    text = re.sub(f"[{SUBSCRIPTS}]+", r"_\g<0>", spelling)
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"\\\[(Capital)?(\w+)\]", lambda m: m[2] if m[1] else m[2].lower(), text)
    text = re.sub(r"\\(?:mathrm|text|rm)\b\s*", "", text)
    text = re.sub(r"_\{+\s*([\w\\]+)\s*\}+", r"_\1", text)
    text = re.sub(r"\\(?:var)?([A-Za-z]+)", r"\1", text)
    return "".join(LETTER_NAMES.get(letter, letter) for letter in text)


def is_name(text: str) -> bool:
    return len(text) <= MAX_NAME_LENGTH and bool(re.fullmatch(r"[A-Za-z](?:_?[A-Za-z0-9])*", text))


def is_shared(name: str) -> bool:
    """Whether a constant may take this name from a function, as is usual for gamma."""
    return name == "Delta" or name.lower() in _SHARED_WITH_FUNCTIONS


def is_reserved(name: str) -> bool:
    lower = name.lower()
    is_function = lower in SPELLINGS and not is_shared(name)
    return (
        is_function or name in ("t", "T", "e") or lower in BUILT_IN_SPELLINGS or lower in KEYWORDS
    )


def canonical(spelling: str) -> str:
    """The name of any constant, be it sigma, T or a parameter."""
    if spelling in ("sigma", "σ", r"\sigma"):
        return "sigma"
    return "T" if spelling == "T" else check_parameter_name(spelling)


def check_parameter_name(name: str) -> str:
    """The canonical spelling of a parameter's name.

    Raises:
        ProblemError: If it is not a name, or the language already uses it.

    >>> check_parameter_name("β"), check_parameter_name("V₀")
    ('beta', 'V_0')
    """
    is_short_text = isinstance(name, str) and len(name) <= 4 * MAX_NAME_LENGTH
    spelling = spelled_out(name.strip()) if is_short_text else ""
    if not is_name(spelling):
        raise ProblemError(
            f"{quote(str(name))} cannot name one of the parameters. Use a letter followed by "
            f"letters, digits or underscores, {MAX_NAME_LENGTH} at most, such as a, beta or V_0.",
            "parameters",
        )
    if is_reserved(spelling):
        raise ProblemError(
            f"{quote(name)} is reserved in formulas, so it cannot name one of the parameters. "
            f"Choose another name, such as {spelling}_1.",
            "parameters",
        )
    return spelling
