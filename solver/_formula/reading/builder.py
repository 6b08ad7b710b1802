"""Give each rule of the grammar its meaning."""

import math
from typing import Any

from lark import Token, Tree

from solver._formula.language import tree
from solver._formula.language.algebra import constant
from solver._formula.language.mistakes import Mistake, ambiguous, quote
from solver._formula.language.tree import CONDITIONS, ONE, SERIES, Node, apply
from solver._formula.language.vocabulary import FUNCTIONS, root, series
from solver._formula.reading.calls import call, piecewise
from solver._formula.reading.juxtaposition import multiply, multiply_run
from solver._formula.reading.phrase import Head, Passage, Phrase, Shape


def build(syntax: Tree[Token], passage: Passage) -> Node:
    """Lark's own transformers either recurse or wrap the errors, so this loop stands in."""
    rules = _Rules(passage)
    built: dict[int, Any] = {}
    for subtree in reversed(list(syntax.iter_subtrees_topdown())):
        children = [built.get(id(child), child) for child in subtree.children]
        built[id(subtree)] = getattr(rules, subtree.data)(*children)
    return built[id(syntax)].node


def _start(piece: Phrase | Head | Token) -> int:
    return piece.start_pos or 0 if isinstance(piece, Token) else piece.start


def _end(piece: Phrase | Head | Token) -> int:
    return piece.end_pos or 0 if isinstance(piece, Token) else piece.end


class _Rules:
    def __init__(self, passage: Passage) -> None:
        self._passage = passage

    def _span(
        self,
        node: Node,
        first: Phrase | Head | Token,
        last: Phrase | Token,
        shape: Shape = Shape.OTHER,
        *parts: Phrase,
    ) -> Phrase:
        return self._passage.phrase(node, _start(first), _end(last), shape, *parts)

    def _condition(self, phrase: Phrase) -> Node:
        if phrase.node.op not in CONDITIONS:
            raise Mistake(
                f"{quote(self._passage[phrase])} is not a comparison, so and, or and not do not "
                "apply to it. Use brackets, as in 2*((x > 0) & (x < 1)).",
                phrase.start,
            )
        return phrase.node

    def python_choice(self, then: Phrase, condition: Phrase, otherwise: Phrase) -> Phrase:
        return self._span(
            apply("where", condition.node, then.node, otherwise.node), then, otherwise
        )

    def c_choice(self, condition: Phrase, then: Phrase, otherwise: Phrase) -> Phrase:
        node = apply("where", condition.node, then.node, otherwise.node)
        return self._span(node, condition, otherwise)

    def either(self, left: Phrase, right: Phrase) -> Phrase:
        return self._span(apply("or", self._condition(left), self._condition(right)), left, right)

    def both(self, left: Phrase, right: Phrase) -> Phrase:
        return self._span(apply("and", self._condition(left), self._condition(right)), left, right)

    def denial(self, sign: Token, operand: Phrase) -> Phrase:
        return self._span(apply("not", self._condition(operand)), sign, operand)

    def comparison(self, *items: Any) -> Phrase:
        operands, relations = [item.node for item in items[::2]], items[1::2]
        if len(relations) == 1:
            node = apply(relations[0].value, *operands)
        else:
            node = apply("chain", *operands, label=" ".join(relations))
        return self._span(node, items[0], items[-1])

    def sum(self, left: Phrase, sign: Token, right: Phrase) -> Phrase:
        return self._span(apply(sign.value, left.node, right.node), left, right)

    def product(self, left: Phrase, sign: Token, right: Phrase) -> Phrase:
        node = multiply(self._passage, left, sign.value, right)
        return self._span(node, left, right, Shape.PRODUCT, left, right)

    def signed(self, sign: Token, operand: Phrase) -> Phrase:
        node, bare = operand.node, operand.unsigned
        if sign == "-":
            node = apply("neg", node) if node is bare.node else bare.node
        return self._span(node, sign, operand, Shape.SIGNED, bare)

    def run(self, *items: Phrase | Head) -> Phrase:
        return multiply_run(self._passage, items)

    def power(self, base: Phrase, exponent: Phrase) -> Phrase:
        node = apply("^", base.node, exponent.node)
        return self._span(node, base, exponent, Shape.POWER, base, exponent)

    def suffixed(self, operand: Phrase, suffix: Token) -> Phrase:
        if suffix == "°":
            node = apply("/", apply("*", operand.node, tree.name("pi")), tree.number(180))
        elif self._passage[operand].endswith("!"):
            raise Mistake("the double factorial is not supported. Write it out.", _start(suffix))
        else:
            node = FUNCTIONS["factorial" if suffix == "!" else "ramp"].build(operand.node)
        return self._span(node, operand, suffix)

    def call(self, head: Head, opener: Token, arguments: list[Phrase], closer: Token) -> Phrase:
        return self._span(
            call(self._passage, head, arguments, opener.value), head, closer, Shape.CALL
        )

    def enclosure(self, opener: Token, inside: Phrase, closer: Token) -> Phrase:
        return self._span(apply(opener.value, inside.node), opener, closer, Shape.BRACKETED, inside)

    def fraction(self, command: Token, top: Phrase, bottom: Phrase) -> Phrase:
        return self._span(apply("/", top.node, bottom.node), command, bottom)

    def root(self, command: Token, degree: Phrase, argument: Phrase) -> Phrase:
        return self._span(root(argument.node, degree.node), command, argument, Shape.CALL)

    def cases(self, opener: Token, *rest: Any) -> Phrase:
        return self._span(piecewise(rest[:-1]), opener, rest[-1])

    def row(self, value: Phrase, condition: Phrase) -> tuple[Node, Node]:
        return value.node, ONE if condition.node is ONE else self._condition(condition)

    def number(self, token: Token) -> Phrase:
        if math.isinf(value := float(token.removesuffix("j"))):
            reason = f"{quote(token)} overflows: it is beyond 1.8e308. Use a smaller number."
            raise Mistake(reason, _start(token))
        node = constant(complex(0, value) if token.endswith("j") else value)
        return self._span(node, token, token, Shape.NUMBER)

    def name(self, token: Token) -> Phrase:
        return self._span(tree.name(token.value), token, token, Shape.NAME)

    def axis(self, token: Token) -> Phrase:
        """r, y, z, or the subscript of an x."""
        if token == "r":
            node = apply("radius", label="r")
        elif token in ("y", "z"):
            node = apply("axis", tree.number("xyz".index(token) + 1), label=token.value)
        else:
            node = apply(
                "axis", tree.number(int(token)) if token.isdigit() else tree.name(token.value)
            )
        return self._span(node, token, token, Shape.NAME)

    def indexed(self, x: Token, index: Phrase) -> Phrase:
        return self._span(apply("axis", index.node), x, index, Shape.NAME)

    def series(
        self, sign: Token, index: Token, first: Phrase, last: Phrase, term: Phrase
    ) -> Phrase:
        counter, inner = tree.name(index.value), term.last_factor
        # A second series that has no use for the index may as well stand beside the first.
        is_apart = inner.node.label == index or counter not in tree.walk(inner.node)
        if sign != "sum" and inner is not term and inner.node.op in SERIES and is_apart:
            whole, outer = (
                self._passage.text[_start(sign) : end] for end in (term.end, inner.start)
            )
            raise ambiguous(whole, f"({outer})(…)", f"{outer}(…)", inner.start)
        node = series(sign.value, term.node, counter, first.node, last.node)
        return self._span(node, sign, term, Shape.CALL)

    def group(self, opener: Token, items: list[Phrase], closer: Token) -> Phrase:
        meaning, shape = (
            (items[0].meaning, Shape.BRACKETED) if len(items) == 1 else (None, Shape.LIST)
        )
        return Phrase(meaning, _start(opener), _end(closer), shape, tuple(items))

    def arguments(self, *items: Phrase) -> list[Phrase]:
        return list(items)

    def head(self, function: Token, base: Phrase | None, power: Phrase | None) -> Head:
        return Head(function.value, _start(function), _end(power or base or function), base, power)
