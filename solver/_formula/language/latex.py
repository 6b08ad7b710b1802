"""Typeset a tree. Only checked names, numbers and the templates here reach the result."""

import re

from solver._formula.language.names import GREEK
from solver._formula.language.printing import INFIX, Binding, Printed, digits
from solver._formula.language.tree import HALF, RELATIONS, SERIES, ZERO, Node, fold

_SIGNS = {
    "<": r"\lt",
    ">": r"\gt",
    "<=": r"\le",
    ">=": r"\ge",
    "==": "=",
    "!=": r"\ne",
    "and": r"\land",
    "or": r"\lor",
}
_ENCLOSURES = {
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
    "sqrt": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
}
_FUNCTIONS = {
    **{op: "\\" + op for op in ("sin", "cos", "tan", "cot", "sec", "csc", "exp", "max", "min")},
    **{op: "\\" + op for op in ("sinh", "cosh", "tanh", "coth", "delta")},
    **{"a" + op: r"\arc" + op for op in ("sin", "cos", "tan")},
    "log": r"\ln",
    "log2": r"\log_{2}",
    "log10": r"\log_{10}",
    "gamma": r"\Gamma",
    "heaviside": r"\Theta",
    "sinc": r"\operatorname{sinc}_{\pi}",
    "normcdf": r"\Phi",
    "re": r"\operatorname{Re}",
    "im": r"\operatorname{Im}",
}


def to_latex(root: Node) -> str:
    return fold(root, _rule)[0]


def _held(part: Printed, least: int) -> str:
    text, binding = part
    if binding >= least:
        return text
    # A condition among numbers is 1 or 0, which Iverson's square bracket says.
    is_number = binding <= Binding.RELATION < least
    return rf"\left[{text}\right]" if is_number else rf"\left({text}\right)"


def _symbol(word: str) -> str:
    if word in GREEK:
        return "\\" + word
    return word if len(word) < 2 or word.isdigit() else rf"\mathrm{{{word}}}"


def _name(label: str) -> str:
    if label == "inf":
        return r"\infty"
    stem, *subscripts = re.split(r"_+|(?<=[A-Za-z])(?=\d+$)", label.replace("[", "_").rstrip("]"))
    return _symbol(stem) + (f"_{{{','.join(map(_symbol, subscripts))}}}" if subscripts else "")


def _number(value: float) -> Printed:
    mantissa, _, exponent = digits(value).partition("e")
    if not exponent:
        return mantissa, Binding.ATOM
    if mantissa == "1":
        return f"10^{{{exponent}}}", Binding.POWER
    return rf"{mantissa} \times 10^{{{exponent}}}", Binding.PRODUCT


def _operand(part: Printed, least: int) -> str:
    """A right operand, whose own minus sign must not run into the operator before it."""
    return _held(part, Binding.ATOM if part[0].startswith("-") else least)


def _term(node: Node, part: Printed) -> str:
    """What follows +, − or a sum's sign. A series ends where that term does."""
    return part[0] if node.op in SERIES else _operand(part, Binding.PRODUCT)


def _rule(node: Node, parts: list[Printed]) -> Printed:
    op, texts = node.op, [text for text, _ in parts]
    if op == "number":
        text, binding = _number(node.value)
        return text, min(binding, Binding.SIGN) if node.value < 0 else binding
    if op == "complex":
        text = rf"{texts[1]} \, \mathrm{{i}}"
        return (
            (text, Binding.PRODUCT)
            if node.args[0] is ZERO
            else (f"{texts[0]} + {text}", Binding.SUM)
        )
    if op in ("name", "axis", "radius"):
        return _name(node.label) if node.label else f"x_{{{texts[0]}}}", Binding.ATOM
    if op in SERIES:
        ends = f"_{{{_name(node.label)}={texts[1]}}}^{{{texts[2]}}}"
        return f"\\{SERIES[op]}{ends} {_term(node.args[0], parts[0])}", Binding.SUM
    if op == "/":
        top, bottom = (_held(part, Binding.SUM) for part in parts)
        if node.args[0].op == "neg":
            return rf"-\frac{{{top[1:]}}}{{{bottom}}}", Binding.SIGN
        return rf"\frac{{{top}}}{{{bottom}}}", Binding.POWER
    if op == "*":
        right = _operand(parts[1], Binding.PRODUCT)
        sign = r" \cdot " if right[0].isdigit() or right.startswith(r"\frac") else r" \, "
        return _held(parts[0], Binding.PRODUCT) + sign + right, Binding.PRODUCT
    if op in ("+", "-"):
        return f"{_held(parts[0], Binding.SUM)} {op} {_term(node.args[1], parts[1])}", Binding.SUM
    if op in INFIX:
        return f" {_SIGNS[op]} ".join(_held(part, Binding.AND) for part in parts), INFIX[op]
    if op in RELATIONS or op == "chain":
        text = _held(parts[0], Binding.SUM)
        for relation, part in zip((node.label or op).split(), parts[1:], strict=True):
            text += f" {_SIGNS[relation]} {_held(part, Binding.SUM)}"
        return text, Binding.RELATION
    if op == "neg":
        return "-" + _operand(parts[0], Binding.PRODUCT), Binding.SIGN
    if op == "not":
        return rf"\lnot \left({texts[0]}\right)", Binding.NOT
    if op == "^":
        return f"{_held(parts[0], Binding.ATOM)}^{{{_held(parts[1], Binding.SUM)}}}", Binding.POWER
    if op == "where":
        then, otherwise = (_held(part, Binding.SUM) for part in parts[1:])
        rows = rf"{then} & \text{{if }} {texts[0]} \\ {otherwise} & \text{{otherwise}}"
        return rf"\begin{{cases}} {rows} \end{{cases}}", Binding.SUM
    if op in _ENCLOSURES:
        return texts[0].join(_ENCLOSURES[op]), Binding.ATOM
    if op == "heaviside" and node.args[1] is HALF:
        texts = texts[:1]
    head = _FUNCTIONS.get(op, rf"\operatorname{{{op}}}")
    return rf"{head}\left({', '.join(texts)}\right)", Binding.ATOM
