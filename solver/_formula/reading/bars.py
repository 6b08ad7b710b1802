"""Decide whether each | opens an absolute value, closes one, or means "or"."""

from dataclasses import dataclass, field

from lark import Token

from solver._formula.language.mistakes import Mistake, ambiguous
from solver._formula.reading.lexicon import OPERAND_ENDS, OPERAND_STARTS


@dataclass
class _Stretch:
    """Tokens at one level of brackets, within which bars must pair up."""

    bars: list[int] = field(default_factory=list)
    has_relation: bool = False


def resolve_bars(tokens: list[Token], text: str) -> list[Token]:
    """The tokens, with each BAR turned into ENCLOSE, CLOSE or _OR."""
    kinds = [token.type for token in tokens]
    if "BAR" not in kinds:
        return tokens
    kinds.append("END")  # also what index -1 finds before the first token
    stretches = [_Stretch()]
    for index, kind in enumerate(kinds):
        stretch = stretches[-1]
        if kind in ("OPEN", "ENCLOSE", "CASES"):
            stretches.append(_Stretch())
        elif kind == "RELATION":
            stretch.has_relation = True
        elif kind == "BAR" and not _is_or(index, kinds, stretch):
            stretch.bars.append(index)
        elif kind in ("BAR", "CLOSE", "END", "_COMMA", "_COLUMN", "_ROW", "_AND", "_OR"):
            _pair(stretches.pop().bars, kinds, tokens, text)
            if kind == "CLOSE":
                stretches[-1].has_relation |= stretch.has_relation
                continue
            stretches.append(_Stretch())
            if kind == "BAR":
                kinds[index] = "_OR"
                if kinds[index + 1] == "BAR" and _touch(tokens[index], tokens[index + 1]):
                    kinds[index + 1] = "SECOND_HALF"
    return [
        token if token.type == kind else token.update(kind, "abs")
        for token, kind in zip(tokens, kinds, strict=False)
        if kind != "SECOND_HALF"
    ]


def _touch(left: Token, right: Token) -> bool:
    return left.end_pos == right.start_pos


def _is_or(index: int, kinds: list[str], stretch: _Stretch) -> bool:
    """Whether a whole comparison ends here and another starts."""
    ends_operand = kinds[index - 1] in OPERAND_ENDS or index - 1 in stretch.bars[-1:]
    if not stretch.has_relation or len(stretch.bars) % 2 or not ends_operand:
        return False
    if kinds[index + 1] == "BAR":
        return "RELATION" in kinds[index:]
    depth = 0
    for position in range(index + 1, len(kinds)):
        kind = kinds[position]
        depth += (kind in ("OPEN", "ENCLOSE", "CASES")) - (kind == "CLOSE")
        if kind == "RELATION":
            return True
        if depth < 0 or (kind == "BAR" and depth == 0):
            break
    return False


def _pair(bars: list[int], kinds: list[str], tokens: list[Token], text: str) -> None:
    """Close each bar as early as still lets the rest pair up: |x| - 2|t| is a difference."""
    # Bit d of if_opens[i] says that the rest can pair up when bar i opens at depth d.
    if_opens, if_closes = [0] * (len(bars) + 1), [0] * len(bars) + [1]
    for i in reversed(range(len(bars))):
        before, after = kinds[bars[i] - 1], kinds[bars[i] + 1]
        rest = if_opens[i + 1] | if_closes[i + 1]
        if after == "BAR":
            if_opens[i] = if_opens[i + 1] >> 1
        elif after in OPERAND_STARTS or after == "SIGN":
            if_opens[i] = rest >> 1
        if before in OPERAND_ENDS or before == "BAR":
            if_closes[i] = rest << 1
    depth = 0
    for i, index in enumerate(bars):
        position = tokens[index].start_pos or 0
        can_open = if_opens[i] >> depth & 1
        can_close = if_closes[i] >> depth & 1 and kinds[index - 1] != "ENCLOSE"
        if not (can_open or can_close):
            raise Mistake('the bars "|" do not pair up. Close each one, or use abs(…).', position)
        # In |x-2|x|-1| the second bar follows a coefficient as plausibly as it ends a term.
        is_between = kinds[index - 1] == "NUMBER" and kinds[index + 1] == "NAME"
        if can_open and can_close and is_between and _touch(tokens[index], tokens[index + 1]):
            whole = text[tokens[bars[0]].start_pos : tokens[bars[-1]].end_pos]
            raise ambiguous(whole, "abs(…)*…*abs(…)", "abs(…*abs(…)…)", position)
        kinds[index] = "CLOSE" if can_close else "ENCLOSE"
        depth += -1 if can_close else 1
