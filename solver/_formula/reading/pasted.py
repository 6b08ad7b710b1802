"""Clear away what comes with pasted text. Every character keeps its position."""

import re
import unicodedata

from solver._formula.language.mistakes import MAX_LENGTH, Mistake, empty, quote
from solver._formula.language.names import SUBSCRIPTS, is_reserved
from solver._formula.language.scope import Scope

SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ˣᵗⁿᵃᵇᵏ", "0123456789+-()xtnabk", strict=True))

_LOOKALIKES = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("×·⋅∙•∗✕⨯", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("⩽≦", "≤"),
    **dict.fromkeys("⩾≧", "≥"),
    **dict.fromkeys("∣│", "|"),
    # Cyrillic letters, which the eye cannot tell from the Latin ones.
    **dict(zip("хХеТ", "xXeT", strict=True)),
    "ˆ": "^",
    "∆": "Δ",
    "𝟙": "𝟙",
}

_WRAPPERS = re.compile(
    r"""[$`"“”]|\\[()\]]|\\\[(?![A-Z][A-Za-z]+\])|\\(?:begin|end)\{(?:equation|align|math)\*?\}"""
    r"|\\(?:label|tag)\{[^{}]*\}|\\nonumber|#.*|(?<=;)[ \t]*%.*"
)
_WIKIPEDIA = r"{\displaystyle"
_TRAILER = " \t\r\n;,"
_NAME = r"\\?[^\W\d]\w*(?:\{[\w\\{} ]+\})?"
_LIST = r"(?P<variables>[\w,;=~. ]*)"
_HEADS = [
    re.compile(rf"def\s+\w+\s*\({_LIST}\)\s*:\s*return\b"),
    re.compile(
        rf"(?P<name>{_NAME})\s*(?:(?:\\left)?[(\[]{_LIST}(?:\\right)?[)\]]\s*)?"
        r"(?:&?:?=(?![=<>])|≡|≔|\\equiv\b)"
    ),
    re.compile(rf"@\s*\({_LIST}\)"),
    re.compile(rf"lambda\b{_LIST}:"),
    re.compile(r"return\b|=(?![=<>])"),
]
_ALLOWED_VARIABLES = frozenset({"x", "t", "0", "~", "sigma", ""})


def body(text: str, scope: Scope) -> str:
    """The text in plain characters, with its wrappers and any ``f(x) =`` blanked out."""
    if len(text) > MAX_LENGTH:
        raise Mistake(
            f"the text is too long: {len(text)} characters, and the limit is {MAX_LENGTH}. "
            "Shorten it, or pass a Python function.",
            MAX_LENGTH,
        )
    plain = "".join(map(_plain, text))
    plain = _WRAPPERS.sub(lambda match: " " * len(match[0]), plain).rstrip(_TRAILER)
    if plain.lstrip().startswith(_WIKIPEDIA) and plain.endswith("}"):
        plain = plain.replace(_WIKIPEDIA, " " * len(_WIKIPEDIA), 1)[:-1].rstrip(_TRAILER)
    if not plain.endswith(r"\right."):
        plain = plain.removesuffix(".").rstrip(_TRAILER + "\\")
    for head in _HEADS:
        match = head.match(plain, len(plain) - len(plain.lstrip()))
        if match and _is_definition(match, scope):
            plain = " " * match.end() + plain[match.end() :]
    if not plain.strip():
        raise empty()
    return plain


def _plain(character: str) -> str:
    if character.isascii() or character in SUPERSCRIPTS or character in SUBSCRIPTS:
        return character
    if character in _LOOKALIKES:
        return _LOOKALIKES[character]
    if character.isspace() or unicodedata.category(character) == "Cf":
        return " "
    # Full-width and mathematical italic forms become plain. A raised or lowered one must not.
    if unicodedata.decomposition(character).startswith(("<super>", "<sub>")):
        return character
    normal = unicodedata.normalize("NFKC", character)
    return normal if len(normal) == 1 else character


def _is_definition(head: re.Match[str], scope: Scope) -> bool:
    parts, constants = head.groupdict(), scope.constants
    name = parts.get("name")
    if name is not None and (is_reserved(name) or (name in constants and not parts["variables"])):
        return False
    for variable in re.split("[,;]", parts.get("variables") or ""):
        variable = re.sub(r"=\s*0\.?0?\s*$", "", variable).strip().rstrip("_")
        is_axis = scope.dimension > 1 and re.fullmatch(r"[yzr]|x_?[0-9]+", variable)
        if not (variable.lower() in _ALLOWED_VARIABLES or variable in constants or is_axis):
            raise Mistake(
                f"{quote(variable)} cannot be a variable. Write the formula in x (and t, for a "
                "potential), and give constants as parameters.",
                head.start("variables"),
            )
    return True
