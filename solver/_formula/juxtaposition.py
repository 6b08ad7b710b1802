"""Factors side by side. Where writers disagree on what binds to what, the text is refused."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .calls import call
from .mistakes import Mistake, ambiguous, quote
from .phrase import Form, Head, Page, Phrase
from .tree import CONDITIONS, Node, apply, name


def multiply_run(page: Page, items: Sequence[Phrase | Head]) -> Phrase:
    """The product of a run, in which each function without brackets has found its argument."""
    pending: list[Phrase] = []  # from right to left, so that "ln cosh x" starts with cosh
    for item in reversed(items):
        pending.append(_open_call(page, item, pending) if isinstance(item, Head) else item)
    return _product(page, pending[::-1])


def multiply(page: Page, left: Phrase, op: str, right: Phrase) -> Node:
    """left op right, for an operator that was typed."""
    last, run = left.last_factor, right.unsigned
    first = run.parts[0] if run.form is Form.RUN else run
    # "sin x/2" and "sin pi*x"; but "sin x / 2", "sin x/cos x" and "sin x/x" leave no doubt.
    if last.form is Form.OPEN_CALL and not page.text[last.end].isspace():
        argument = last.parts[0]
        if not _is_function(first) and first.node is not argument.node:
            head, rest = page.text[last.start : argument.start].strip(), op + page[right]
            outside, inside = f"{head}({page[argument]}){rest}", f"{head}({page[argument]}{rest})"
            raise ambiguous(page.text[last.start : right.end], outside, inside, last.start)
    if op == "*":
        return _times(left.node, right)
    if run.form is not Form.RUN:
        return _quotient(op, left.node, right.node)
    second = run.parts[1]
    is_fraction = last.form is Form.NUMBER and first.form is Form.NUMBER
    is_closed = first.form in (Form.BRACKETED, Form.CALL) or _is_function(second)
    if not (_apart(first, second) and (is_fraction or is_closed)):
        top, rest = page[left], page.text[second.start : run.end]
        early = f"({top}{op}{page.text[right.start : first.end]})*{rest}"
        whole = page.text[left.start : right.end]
        raise ambiguous(whole, early, f"{top}{op}({page[right]})", first.start)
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
    for factor in right.parts if right.form is Form.RUN else [right]:
        node = apply("*", node, factor.node)
    return node


def _apart(left: Phrase, right: Phrase) -> bool:
    return left.end < right.start


def _is_function(factor: Phrase) -> bool:
    if factor.form is Form.POWER:
        base = factor.parts[0]
        return base.form is Form.CALL or base.meaning is name("e")
    return factor.form in (Form.CALL, Form.OPEN_CALL)


def _product(page: Page, factors: Sequence[Phrase]) -> Phrase:
    if len(factors) == 1:
        return factors[0]
    node = factors[0].node
    for left, right in pairwise(factors):
        _check_neighbours(page, left, right)
        node = apply("*", node, right.node)
    return page.phrase(node, factors[0].start, factors[-1].end, Form.RUN, *factors)


def _check_neighbours(page: Page, left: Phrase, right: Phrase) -> None:
    both = page.text[left.start : right.end]
    if _lacks_operator(left, right):
        advice = f"Put *, ^ or + before {quote(page[right])}."
        raise Mistake(f"an operator is missing in {quote(both)}. {advice}", right.start)
    if left.form is Form.POWER and _may_join_exponent(left, right):
        base, exponent = left.parts
        raised = f"{page[base]}^({page.text[exponent.start : right.end]})"
        raise ambiguous(both, raised, f"({page[left]})*{page[right]}", right.start)
    if left.form is Form.NAME and re.match(r"\[\d+\]", page[right]):
        reason = f"{quote(both)} looks like an index. Write the formula for a single x and t."
        raise Mistake(reason, right.start)
    # Some write an indicator's variable after it, where it would pass for a factor.
    is_indicator = left.form is Form.CALL and left.node.op in CONDITIONS
    if is_indicator and right.form is Form.BRACKETED and right.node is name("x"):
        raise ambiguous(both, page[left], f"{page[left]}*x", right.start)


def _lacks_operator(left: Phrase, right: Phrase) -> bool:
    """Copied from a PDF, x² and (x-1)² become "x 2" and "(x-1)2". And "1 000" is one number."""
    if left.form is Form.NUMBER:
        return (right.parts[0] if right.form is Form.POWER else right).form is Form.NUMBER
    is_closed = left.form in (Form.BRACKETED, Form.CALL) and not _apart(left, right)
    return right.form is Form.NUMBER and (is_closed or left.form in (Form.NAME, Form.POWER))


def _may_join_exponent(power: Phrase, right: Phrase) -> bool:
    """Everyone reads x^2t as x²·t. But e^2x, x^at and "e^-beta t" may have lost brackets."""
    base, exponent = power.parts
    tail = exponent.unsigned
    while tail.form is Form.POWER:
        tail = tail.parts[1].unsigned
    if tail.form not in (Form.NUMBER, Form.NAME) or _is_function(right):
        return False
    is_exponential = base.node is name("e")
    if _apart(power, right):
        return is_exponential and exponent.form is Form.SIGNED and not exponent.node.variables
    return is_exponential or base.form is Form.NUMBER or exponent.unsigned.form is not Form.NUMBER


def _open_call(page: Page, head: Head, pending: list[Phrase]) -> Phrase:
    """Take the argument of "sin 2 pi x" off the factors to its right."""
    if not pending:
        reason = f"{quote(page[head])} needs an argument in brackets, as in {head.function}(x)."
        raise Mistake(reason, head.start)
    taken = [pending.pop()]
    is_radical = head.function in ("sqrt", "cbrt")
    while pending and not _is_function(pending[-1]) and not _is_function(taken[-1]):
        last, following = taken[-1], pending[-1]
        if is_radical and _apart(last, following) and not last.node.variables:
            break
        is_plain = following.form is Form.NAME and not _apart(last, following)
        # Unlike "sin 2 x", "ln 2 x" often starts with a constant that is complete.
        is_complete = head.function in ("ln", "log") and _apart(last, following)
        if is_radical or is_complete or (last.node.variables and not is_plain):
            inside = page.text[taken[0].start : last.end]
            longer = f"{page[head]}({page.text[taken[0].start : following.end]})"
            shorter = f"{page[head]}({inside})*{page[following]}"
            raise ambiguous(page.text[head.start : following.end], longer, shorter, head.start)
        taken.append(pending.pop())
    argument = _product(page, taken)
    # The bars of ln|x| are as good as brackets.
    is_closed = len(taken) == 1 and page[argument].endswith(("|", "}", "vert"))
    form = Form.CALL if is_closed or is_radical else Form.OPEN_CALL
    return page.phrase(call(page, head, [argument]), head.start, argument.end, form, argument)
