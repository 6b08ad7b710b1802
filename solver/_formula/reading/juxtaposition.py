"""Factors side by side. Where writers disagree on what binds to what, the text is refused."""

import re
from collections.abc import Sequence
from itertools import pairwise

from solver._formula.language.mistakes import Mistake, ambiguous, quote
from solver._formula.language.tree import CONDITIONS, Node, apply, name
from solver._formula.reading.calls import call
from solver._formula.reading.phrase import Head, Passage, Phrase, Shape


def multiply_run(passage: Passage, items: Sequence[Phrase | Head]) -> Phrase:
    """The product of a run, in which each function without brackets has found its argument."""
    pending: list[Phrase] = []  # from right to left, so that "ln cosh x" starts with cosh
    for item in reversed(items):
        pending.append(_open_call(passage, item, pending) if isinstance(item, Head) else item)
    return _product(passage, pending[::-1])


def multiply(passage: Passage, left: Phrase, op: str, right: Phrase) -> Node:
    """left op right, for an operator that was typed."""
    last, run = left.last_factor, right.unsigned
    first = run.parts[0] if run.shape is Shape.RUN else run
    # "sin x/2" and "sin pi*x"; but "sin x / 2", "sin x/cos x" and "sin x/x" leave no doubt.
    if last.shape is Shape.OPEN_CALL and not passage.text[last.end].isspace():
        argument = last.parts[0]
        if not _is_function(first) and first.node is not argument.node:
            head, rest = passage.text[last.start : argument.start].strip(), op + passage[right]
            outside, inside = (
                f"{head}({passage[argument]}){rest}",
                f"{head}({passage[argument]}{rest})",
            )
            raise ambiguous(passage.text[last.start : right.end], outside, inside, last.start)
    if op == "*":
        return _times(left.node, right)
    if run.shape is not Shape.RUN:
        return _quotient(op, left.node, right.node)
    second = run.parts[1]
    is_fraction = last.shape is Shape.NUMBER and first.shape is Shape.NUMBER
    is_closed = first.shape in (Shape.BRACKETED, Shape.CALL) or _is_function(second)
    if not (_apart(first, second) and (is_fraction or is_closed)):
        top, rest = passage[left], passage.text[second.start : run.end]
        early = f"({top}{op}{passage.text[right.start : first.end]})*{rest}"
        whole = passage.text[left.start : right.end]
        raise ambiguous(whole, early, f"{top}{op}({passage[right]})", first.start)
    is_negative = right.node is not run.node
    node = _quotient(op, left.node, apply("neg", first.node) if is_negative else first.node)
    for factor in run.parts[1:]:
        node = apply("*", node, factor.node)
    return node


def _quotient(op: str, top: Node, bottom: Node) -> Node:
    if op == "%":
        return apply("mod", top, bottom)
    return apply("/", top, bottom) if op == "/" else apply("floor", apply("/", top, bottom))


def _times(node: Node, right: Phrase) -> Node:
    for factor in right.parts if right.shape is Shape.RUN else [right]:
        node = apply("*", node, factor.node)
    return node


def _apart(left: Phrase, right: Phrase) -> bool:
    return left.end < right.start


def _is_function(factor: Phrase) -> bool:
    if factor.shape is Shape.POWER:
        base = factor.parts[0]
        return base.shape is Shape.CALL or base.meaning is name("e")
    return factor.shape in (Shape.CALL, Shape.OPEN_CALL)


def _product(passage: Passage, factors: Sequence[Phrase]) -> Phrase:
    if len(factors) == 1:
        return factors[0]
    node = factors[0].node
    for left, right in pairwise(factors):
        _check_neighbours(passage, left, right)
        node = apply("*", node, right.node)
    return passage.phrase(node, factors[0].start, factors[-1].end, Shape.RUN, *factors)


def _check_neighbours(passage: Passage, left: Phrase, right: Phrase) -> None:
    both = passage.text[left.start : right.end]
    if _lacks_operator(left, right):
        advice = f"Put *, ^ or + before {quote(passage[right])}."
        raise Mistake(f"an operator is missing in {quote(both)}. {advice}", right.start)
    if left.shape is Shape.POWER and _may_join_exponent(left, right):
        base, exponent = left.parts
        raised = f"{passage[base]}^({passage.text[exponent.start : right.end]})"
        raise ambiguous(both, raised, f"({passage[left]})*{passage[right]}", right.start)
    if left.shape is Shape.NAME and re.match(r"\[\d+\]", passage[right]):
        reason = f"{quote(both)} looks like an index. Write the formula for a single x and t."
        raise Mistake(reason, right.start)
    # Some write an indicator's variable after it, where it would pass for a factor.
    is_indicator = left.shape is Shape.CALL and left.node.op in CONDITIONS
    if is_indicator and right.shape is Shape.BRACKETED and right.node is name("x"):
        raise ambiguous(both, passage[left], f"{passage[left]}*x", right.start)


def _lacks_operator(left: Phrase, right: Phrase) -> bool:
    """Copied from a PDF, x² and (x-1)² become "x 2" and "(x-1)2". And "1 000" is one number."""
    if left.shape is Shape.NUMBER:
        return (right.parts[0] if right.shape is Shape.POWER else right).shape is Shape.NUMBER
    is_closed = left.shape in (Shape.BRACKETED, Shape.CALL) and not _apart(left, right)
    return right.shape is Shape.NUMBER and (is_closed or left.shape in (Shape.NAME, Shape.POWER))


def _may_join_exponent(power: Phrase, right: Phrase) -> bool:
    """Everyone reads x^2t as x²·t. But e^2x, x^at and "e^-beta t" may have lost brackets."""
    base, exponent = power.parts
    tail = exponent.unsigned
    while tail.shape is Shape.POWER:
        tail = tail.parts[1].unsigned
    if tail.shape not in (Shape.NUMBER, Shape.NAME) or _is_function(right):
        return False
    is_exponential = base.node is name("e")
    if _apart(power, right):
        return is_exponential and exponent.shape is Shape.SIGNED and not exponent.node.variables
    return (
        is_exponential or base.shape is Shape.NUMBER or exponent.unsigned.shape is not Shape.NUMBER
    )


def _open_call(passage: Passage, head: Head, pending: list[Phrase]) -> Phrase:
    """Take the argument of "sin 2 pi x" off the factors to its right."""
    if not pending:
        reason = f"{quote(passage[head])} needs an argument in brackets, as in {head.function}(x)."
        raise Mistake(reason, head.start)
    taken = [pending.pop()]
    is_radical = head.function in ("sqrt", "cbrt")
    while pending and not _is_function(pending[-1]) and not _is_function(taken[-1]):
        last, following = taken[-1], pending[-1]
        if is_radical and _apart(last, following) and not last.node.variables:
            break
        is_plain = following.shape is Shape.NAME and not _apart(last, following)
        # Unlike "sin 2 x", "ln 2 x" often starts with a constant that is complete.
        is_complete = head.function in ("ln", "log") and _apart(last, following)
        if is_radical or is_complete or (last.node.variables and not is_plain):
            inside = passage.text[taken[0].start : last.end]
            longer = f"{passage[head]}({passage.text[taken[0].start : following.end]})"
            shorter = f"{passage[head]}({inside})*{passage[following]}"
            raise ambiguous(passage.text[head.start : following.end], longer, shorter, head.start)
        taken.append(pending.pop())
    argument = _product(passage, taken)
    # The bars of ln|x| are as good as brackets.
    is_closed = len(taken) == 1 and passage[argument].endswith(("|", "}", "vert"))
    shape = Shape.CALL if is_closed or is_radical else Shape.OPEN_CALL
    return passage.phrase(
        call(passage, head, [argument]), head.start, argument.end, shape, argument
    )
