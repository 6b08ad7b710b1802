"""Apply a function to its arguments, minding where NumPy, MATLAB and Mathematica disagree."""

import math
from collections.abc import Sequence

from solver._formula.language.mistakes import Mistake, ambiguous, quote
from solver._formula.language.tree import CONDITIONS, ONE, SERIES, ZERO, Node, apply, name
from solver._formula.language.vocabulary import FUNCTIONS, logarithm
from solver._formula.reading.phrase import Head, Passage, Phrase, Shape


def call(passage: Passage, head: Head, arguments: Sequence[Phrase], bracket: str = "") -> Node:
    is_mathematica = bracket == "[" and passage[head][:1].isupper()
    node = _evaluate(passage, head, arguments, is_mathematica)
    if head.power is None:
        return node
    if head.power.node is apply("neg", ONE):
        function, inside = head.function, passage[arguments[0]]
        inverse = f"a{function}" if f"a{function}" in FUNCTIONS else "the inverse function of "
        raise ambiguous(
            passage[head], f"{inverse}({inside})", f"1/{function}({inside})", head.start
        )
    return apply("^", node, head.power.node)


def piecewise(rows: Sequence[tuple[Node, Node]], default: Node = ZERO) -> Node:
    """The value of the first row (value, condition) that holds."""
    for value, condition in reversed(rows):
        default = value if condition is ONE else apply("where", condition, value, default)
    return default


def _evaluate(
    passage: Passage, head: Head, arguments: Sequence[Phrase], is_mathematica: bool
) -> Node:
    key = head.function
    if key == "piecewise":
        return _from_lists(head, arguments)
    if key == "boole" and (arguments[0].meaning or ZERO).op not in CONDITIONS:
        reason = "an indicator takes a comparison. Write an interval as (0 <= x <= 1)."
        raise Mistake(reason, head.start)
    if key in ("max", "min", "clip", *SERIES):
        arguments = [
            item for a in arguments for item in (a.parts if a.shape is Shape.LIST else [a])
        ]
    args = [argument.node for argument in arguments]
    if key in SERIES and (len(args) != 4 or args[1].op != "name" or args[1].variables):
        word = SERIES[key]
        reason = f"{word} takes a term, an index and its two ends, as in {word}(x[i]^2, i, 1, d)."
        raise Mistake(reason, head.start)
    if head.base is not None:
        _check_count(passage, head, len(args), 1, 1)
        return logarithm(args[0], head.base.node)
    if is_mathematica and len(args) == 2 and key in ("log", "atan"):
        key, args = "log" if key == "log" else "atan2", args[::-1]
    function = FUNCTIONS[key]
    _check_count(passage, head, len(args), function.fewest, function.most)
    inside = passage[arguments[0]]
    if key == "rectangularpulse" and len(args) == 2:
        reason = "a pulse takes 1 or 3 arguments, not 2. Write it as rectangularPulse(-1, 1, x)."
        raise Mistake(reason, head.start)
    if key == "sinc" and is_mathematica:
        args = [apply("/", args[0], name("pi"))]
    elif key == "sinc" and not passage[head].startswith(
        ("np.", "numpy.", "jnp.", "scipy.", "torch.")
    ):
        raise Mistake(
            f"sinc is ambiguous. Write {quote(f'Sinc[{inside}]')} for sin(x)/x, or "
            f"{quote(f'np.sinc({inside})')} for sin(pi*x)/(pi*x).",
            head.start,
        )
    elif key == "log" and len(args) == 2 and args[1].variables and not args[0].variables:
        other = passage[arguments[1]]
        if not is_mathematica:
            typed = f"log({inside}, {other})"
            first, second = f"log({other})/log({inside})", f"log({inside})/log({other})"
            raise ambiguous(typed, first, second, head.start)
    elif key == "heaviside" and len(args) == 2 and (args[1].variables or args[1].value > 1):
        raise Mistake(
            "the second argument of heaviside is its value at zero, from 0 to 1. Write a shifted "
            "step as heaviside(x - 0.5).",
            arguments[1].start,
        )
    elif key in ("besselj", "besseli") and args[0].variables:
        raise Mistake(f"the order must be a constant, as in {key}(0, x).", arguments[0].start)
    return function.build(*args)


def _check_count(passage: Passage, head: Head, count: int, fewest: int, most: float) -> None:
    if fewest <= count <= most:
        return
    others = {fewest: "", fewest + 1: f" or {most}", math.inf: " or more"}
    wanted = f"{fewest}{others.get(most, f' to {most}')}"
    example = "x > 0, 1, 0" if head.function == "where" else ", ".join(["x", "1", "2"][:fewest])
    raise Mistake(
        f"{quote(passage[head])} takes {wanted} argument{'s' * (most > 1)}, not {count}. Write it "
        f"as {head.function}({example}), with a point in any decimals.",
        head.start,
    )


def _from_lists(head: Head, arguments: Sequence[Phrase]) -> Node:
    """Mathematica's Piecewise[{{value, condition}, …}, default], or SymPy's, with bare pairs."""
    rows, default = arguments, ZERO
    if arguments[0].parts and arguments[0].parts[0].shape is Shape.LIST and len(arguments) <= 2:
        rows = arguments[0].parts
        default = arguments[1].node if len(arguments) == 2 else ZERO
    if any(row.shape is not Shape.LIST or len(row.parts) != 2 for row in rows):
        raise Mistake(
            "Piecewise takes pairs, as in Piecewise[{{x, x > 0}}, 0]. Or write where(x > 0, x, 0).",
            head.start,
        )
    return piecewise([(row.parts[0].node, row.parts[1].node) for row in rows], default)
