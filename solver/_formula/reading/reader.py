"""From text to tree."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from solver._formula.language.mistakes import Mistake, empty, quote
from solver._formula.language.scope import Scope
from solver._formula.language.tree import Node
from solver._formula.reading.bars import resolve_bars
from solver._formula.reading.builder import build
from solver._formula.reading.pasted import body
from solver._formula.reading.phrase import Passage
from solver._formula.reading.scanner import Scanner
from solver._formula.reading.words import Words


class Reading(NamedTuple):
    tree: Node
    positions: Mapping[Node, int]


@lru_cache(maxsize=128)
def read(text: str, scope: Scope) -> Reading:
    """Only the names of the constants matter here, so moving a slider does not parse again."""
    passage = Passage(body(text, scope))
    tokens = resolve_bars(Scanner(passage.text, Words(scope)).tokens(), passage.text)
    parser = _parser().parse_interactive("")
    try:
        for token in tokens:
            parser.feed_token(token)
        syntax = parser.feed_eof()
    except UnexpectedToken as error:
        raise _unexpected(error, tokens, passage.text) from None
    return Reading(build(syntax, passage), passage.positions)


class _NoLexer(Lexer):
    """Lark insists on a lexer, though it is fed the scanner's tokens."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, *state: Any) -> Iterator[Token]:
        return iter(())


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_NoLexer)


def _unexpected(error: UnexpectedToken, tokens: list[Token], text: str) -> Mistake:
    if not tokens:
        return empty()
    at_end = error.token.type == "$END"
    token = tokens[-1] if at_end else error.token
    typed = quote(text[token.start_pos : token.end_pos])
    if "SIGN" in error.expected and "TIMES" not in error.expected:
        advice = f"Put a number, a name or a bracket {'after' if at_end else 'before'} it."
    elif token.type == "_COMMA":
        advice = "Commas separate the arguments of a function; write decimals with a point."
    elif any(earlier.type in ("_IF", "_THEN") for earlier in tokens):
        advice = "Write a choice as where(condition, value, otherwise)."
    else:
        advice = "Check the brackets and the operators around it."
    fault = f"the formula stops short after {typed}" if at_end else f"{typed} is out of place"
    return Mistake(f"{fault}. {advice}", token.start_pos or 0)
