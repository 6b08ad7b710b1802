"""The canonical text of a tree, which parses back to that tree."""

from enum import IntEnum

from solver._formula.language.tree import HALF, RELATIONS, SERIES, ZERO, Node, fold


class Binding(IntEnum):
    """How tightly a printed expression holds together."""

    OR = 0
    AND = 1
    NOT = 2
    RELATION = 3
    SUM = 4
    PRODUCT = 5
    SIGN = 6
    POWER = 7
    ATOM = 8


Printed = tuple[str, Binding]

INFIX = {
    "or": Binding.OR,
    "and": Binding.AND,
    "+": Binding.SUM,
    "-": Binding.SUM,
    "*": Binding.PRODUCT,
    "/": Binding.PRODUCT,
}


def digits(value: float) -> str:
    """The shortest text that reads back as this float."""
    mantissa, _, exponent = repr(value).partition("e")
    return mantissa.removesuffix(".0") + (f"e{int(exponent)}" if exponent else "")


def to_text(root: Node) -> str:
    return fold(root, _rule)[0]


def _held(part: Printed, least: int) -> str:
    return part[0] if part[1] >= least else f"({part[0]})"


def _rule(node: Node, parts: list[Printed]) -> Printed:
    op, texts = node.op, [text for text, _ in parts]
    if op == "number":
        return digits(node.value), Binding.SIGN if node.value < 0 else Binding.ATOM
    if op == "complex":
        is_plain = node.args[0] is ZERO and node.args[1].value >= 0
        return f"{texts[1]}j" if is_plain else f"({texts[0]} + {texts[1]}j)", Binding.ATOM
    if op in ("name", "axis", "radius"):
        return node.label or f"x[{texts[0]}]", Binding.ATOM
    if op in SERIES:
        texts.insert(1, node.label)
    if op in INFIX:
        level = INFIX[op]
        sign = op if level == Binding.PRODUCT else f" {op} "
        return _held(parts[0], level) + sign + _held(parts[1], level + 1), level
    if op in RELATIONS or op == "chain":
        text = _held(parts[0], Binding.SUM)
        for relation, part in zip((node.label or op).split(), parts[1:], strict=True):
            text += f" {relation} {_held(part, Binding.SUM)}"
        return text, Binding.RELATION
    if op == "neg":
        return "-" + _held(parts[0], Binding.POWER), Binding.SIGN
    if op == "not":
        return "not " + _held(parts[0], Binding.ATOM), Binding.NOT
    if op == "^":
        return "^".join(_held(part, Binding.ATOM) for part in parts), Binding.POWER
    if op == "heaviside" and node.args[1] is HALF:
        texts = texts[:1]
    # Without their qualifiers these two could be read in a second way.
    spelling = {"sinc": "np.sinc", "gamma": "special.gamma", **SERIES}.get(op, op)
    return f"{spelling}({', '.join(texts)})", Binding.ATOM
