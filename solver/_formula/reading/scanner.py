"""Cut text into the grammar's tokens. What depends on spelling or on context is settled here."""

import re
import unicodedata
from dataclasses import dataclass, field

from lark import Token

from solver._formula.language.mistakes import MAX_NESTING, Mistake, ambiguous, quote, too_deep
from solver._formula.language.names import GREEK, spelled_out
from solver._formula.language.tree import SERIES
from solver._formula.language.vocabulary import FUNCTIONS, SPELLINGS
from solver._formula.reading import lexicon
from solver._formula.reading.pasted import SUPERSCRIPTS
from solver._formula.reading.words import Words, is_index_name

# Enough of what follows a word to see a bracket or an exponent beyond some spaces.
_LOOKAHEAD = 40
_COMMANDS = GREEK | {"infty", "infinity", *SPELLINGS}
_ONE_OR_THREE = frozenset({"normpdf", "normcdf", "rectangularpulse"})


@dataclass
class _Level:
    """The inside of one pair of brackets."""

    opener: Token | None
    function: str = ""  # whose arguments these are
    tex_arguments: int = 0  # that a \frac still awaits; without braces, each is one character
    commas: int = 0
    has_spaced_comma: bool = False
    indices: set[str] = field(default_factory=set)  # of the series that began here


class Scanner:
    def __init__(self, text: str, words: Words) -> None:
        self._text = text
        self._words = words
        self._has_axes = words.scope.dimension > 1
        self._tokens: list[Token] = []
        self._levels = [_Level(None)]
        self._start = self._end = 0  # of the piece of text in hand

    def tokens(self) -> list[Token]:
        while self._end < len(self._text):
            self._start = self._end
            if self._has_axes and (series := lexicon.SERIES.match(self._text, self._start)):
                self._series(series)
                continue
            match = lexicon.TOKEN.match(self._text, self._start)
            if match is None:
                self._stray(self._text[self._start])
                continue
            self._end = match.end()
            if match.lastgroup not in ("space", "font", "idiom"):
                getattr(self, f"_{match.lastgroup}")(match[0])
        if (opener := self._levels[-1].opener) is not None:
            closer = lexicon.CLOSERS.get(opener.value)
            advice = f"Add {quote(closer)}." if closer else "Add its other half."
            raise Mistake(f"{self._typed(opener)} is never closed. {advice}", opener.start_pos or 0)
        return self._tokens

    @property
    def _after_operand(self) -> bool:
        return bool(self._tokens) and self._tokens[-1].type in lexicon.OPERAND_ENDS

    @property
    def _in_cases(self) -> bool:
        return self._levels[-1].opener == "cases"

    def _typed(self, token: Token) -> str:
        return quote(self._text[token.start_pos : token.end_pos])

    def _emit(self, kind: str, value: str = "") -> None:
        token = Token(kind, value, self._start, end_pos=self._end)
        level = self._levels[-1]
        level.commas += kind == "_COMMA"
        if kind == "FRACTION":
            level.tex_arguments = 2
        elif level.tex_arguments:
            level.tex_arguments -= 1
        if kind in ("OPEN", "ENCLOSE", "CASES"):
            is_call = bool(self._tokens) and self._tokens[-1].type == "FUNCTION"
            function = self._tokens[-1].value if is_call and kind == "OPEN" else ""
            if function in ("max", "min") and self._runs_over_an_index():
                function = f"{function}_over"
                self._tokens[-1] = self._tokens[-1].update(value=function)
            is_list = not is_call and (value == "{" or level.function in ("piecewise", *SERIES))
            self._levels.append(_Level(token, level.function if is_list else function))
            if len(self._levels) > MAX_NESTING + 1:
                raise too_deep(self._start)
            if function in SERIES and (index := self._index_ahead()):
                self._declare(spelled_out(index[1]), index.start(1))
        elif kind == "CLOSE":
            self._close(token)
        self._tokens.append(token)

    def _index_ahead(self) -> re.Match[str] | None:
        """The term of sum(term, i, …) uses the index before it is named."""
        commas = self._commas_ahead()
        return lexicon.INDEX_ARGUMENT.match(self._text, commas[0]) if commas else None

    def _runs_over_an_index(self) -> bool:
        """Tell max(x[k], k, 1, d) from max(k*x, k, 1, 2), in which k is a parameter."""
        if not self._has_axes or not (found := self._index_ahead()):
            return False
        index, term = spelled_out(found[1]), self._text[self._end : found.start()]
        if not is_index_name(index):
            return False
        mention = rf"(?<![A-Za-z]){re.escape(found[1])}(?![A-Za-z0-9])"
        is_subscript = bool(re.search(lexicon.IN_SUBSCRIPT + mention, term))
        is_constant = index in self._words.scope.constants
        has_value = is_constant or any(index in level.indices for level in self._levels)
        is_listed = any(bracket in found[0] for bracket in "({")  # as Mathematica has {i, 1, d}
        if not is_listed and len(self._commas_ahead()) != 3:
            return is_subscript and not has_value  # and it lacks an end, as the builder will say
        return is_subscript or (not has_value and bool(re.search(mention, term)))

    def _declare(self, index: str, position: int) -> None:
        self._words.declare(index, position)
        self._levels[-1].indices.add(index)

    def _series(self, match: re.Match[str]) -> None:
        self._end = match.end()
        index = spelled_out(match["index"] or match["letter"] or "")
        if not index:
            example = match["sign"] + "_{i=1}^{d} x_i^2"
            raise Mistake(f"this needs an index and its two ends, as in {example}.", self._start)
        self._declare(index, self._start)
        self._emit("SERIES", lexicon.SERIES_SIGNS[match["sign"]])
        self._emit("NAME", index)
        if match["mark"] == "=":
            self._emit("OPEN", "{")
        elif match["first"]:  # as in {1 ≤ i ≤ d}, of which the last end is still to be read
            self._emit("NUMBER", match["first"])
            self._emit("_POWER")
            self._emit("OPEN", "{")
        else:  # over all the axes
            self._emit("NUMBER", "1")
            self._emit("_POWER")
            self._emit("NUMBER", str(self._words.scope.dimension))

    def _close(self, token: Token) -> None:
        opener = self._levels.pop().opener
        if opener is None:
            reason = f"{self._typed(token)} closes nothing. Remove it, or open a bracket before it."
            raise Mistake(reason, self._start)
        if lexicon.CLOSERS.get(opener.value, opener.value) != token.value:
            reason = (
                f"{self._typed(token)} cannot close {self._typed(opener)}. Use a matching pair."
            )
            raise Mistake(reason, self._start)

    def _stray(self, character: str) -> None:
        if character == "." and self._in_cases:
            self._end += 1
            return
        hint = lexicon.HINTS.get(character, "Remove it, or write it with + - * / ^ and functions.")
        raise Mistake(f"{quote(character)} has no meaning here. {hint}", self._start)

    def _sign(self, text: str) -> None:
        kind, value = lexicon.SIGNS.get(text) or _sized_sign(text)
        if self._in_cases and text in ("&", ","):
            if text == "&":
                self._emit("_COLUMN")
        elif value == "!" and self._after_operand:
            self._emit("SUFFIX", "!")
        elif not (text == "~" and self._after_operand):  # which is TeX's unbreakable space
            self._levels[-1].has_spaced_comma |= self._text.startswith(", ", self._start)
            self._emit(kind, value)

    def _array(self, text: str) -> None:
        self._emit("CASES" if "begin" in text else "CLOSE", "cases")

    def _plus(self, text: str) -> None:
        self._emit("SUFFIX", "+")

    def _filled(self, text: str) -> None:
        self._emit("NUMBER", "1" if "ones" in text else "0")

    def _normal(self, text: str) -> None:
        self._emit("FUNCTION", f"norm{text[-3:]}")

    def _keyword(self, text: str) -> None:
        """SciPy's names for the mean and the deviation."""
        level = self._levels[-1]
        skipped = (1 if text.startswith("loc") else 2) - level.commas
        is_normal = level.function in ("normpdf", "normcdf")
        if not (is_normal and self._tokens[-1].type == "_COMMA" and skipped >= 0):
            reason = f"{quote(text)} is out of place. Write it as in norm.pdf(x, loc=0, scale=1)."
            raise Mistake(reason, self._start)
        if skipped:
            self._emit("NUMBER", "0")
            self._emit("_COMMA", ",")

    def _root(self, text: str) -> None:
        self._emit("ROOT")

    def _logarithm(self, text: str) -> None:
        self._emit("FUNCTION", "log")
        self._emit("_BASE")
        if base := spelled_out(text).partition("_")[2]:
            self._emit("NUMBER", base)

    def _number(self, text: str) -> None:
        if self._levels[-1].tex_arguments and text[0] != ".":
            text, self._end = text[0], self._start + 1
        elif text.isdigit() and (decimals := lexicon.DECIMALS.match(self._text, self._end)):
            text = self._with_decimal_comma(text, decimals)
        if lost := lexicon.FLATTENED_EXPONENT.match(self._text, self._end):
            first, second = f"{text}*e^({lost[0][1]}…)", f"{text}*e {lost[0][1]} …"
            raise ambiguous(text + lost[0], first, second, self._start)
        if lexicon.IMAGINARY.match(self._text, self._end) and self._words.is_unit(
            self._text[self._end]
        ):
            text, self._end = text + "j", self._end + 1
        self._emit("NUMBER", text.replace("{,}", ".").replace("*^", "e"))

    def _with_decimal_comma(self, whole: str, decimals: re.Match[str]) -> str:
        """A comma between digits is a decimal point, unless it can separate arguments."""
        level = self._levels[-1]
        function = level.function
        typed, decimal = whole + decimals[0], f"{whole}.{decimals[0][1:]}"
        # These are mostly given one argument or three, so a lone comma does not separate two.
        is_lone = function in _ONE_OR_THREE and level.commas + len(self._commas_ahead()) == 1
        if function and FUNCTIONS[function].most > 1 and (not is_lone or function == "normpdf"):
            # Where both counts of arguments are valid, the spacing of other commas raises doubt.
            is_spaced = level.has_spaced_comma or ", " in self._text[self._end :].partition(")")[0]
            if is_lone or function == "log" or (function in ("max", "min") and is_spaced):
                raise ambiguous(typed, decimal, f"{whole}, {decimals[0][1:]}", self._start)
            return whole
        if len(decimals[1]) == 3 and len(whole) <= 3 and whole[0] != "0":
            raise ambiguous(typed, decimal, typed.replace(",", ""), self._start)
        self._end = decimals.end()
        return decimal

    def _commas_ahead(self) -> list[int]:
        """The positions of the commas that remain in the present brackets."""
        commas, depth = [], 0
        for mark in lexicon.PUNCTUATION.finditer(self._text, self._end):
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            if depth < 0:
                break
            if depth == 0 and mark[0] == ",":
                commas.append(mark.start())
        return commas

    def _raised(self, text: str) -> None:
        self._emit("_POWER")
        self._emit("OPEN", "(")
        plain = "".join(SUPERSCRIPTS[raised] for raised in text)
        # There is no second level of superscripts, so e⁻ˣ² stands for e^(-x^2).
        for piece in re.findall(r"[0-9]+|.", re.sub(r"(?<=[a-z)])(?=[0-9])", "^", plain)):
            if piece.isalpha():
                self._emit(*self._words.read(piece, self._start, "", False)[0][:2])
            else:
                self._emit(*lexicon.SIGNS.get(piece, ("NUMBER", piece)))
        self._emit("CLOSE", ")")

    def _vulgar(self, text: str) -> None:
        top, bottom = unicodedata.normalize("NFKC", text).split("⁄")
        if self._tokens and (whole := self._tokens[-1]).type == "NUMBER":
            first, second = f"({whole} + {top}/{bottom})", f"{whole}*{top}/{bottom}"
            raise ambiguous(whole + text, first, second, whole.start_pos or 0)
        self._emit("FRACTION")
        self._emit("NUMBER", top)
        self._emit("NUMBER", bottom)

    def _styled(self, text: str) -> None:
        self._name(lexicon.STYLE.sub(r"\1", text, count=1))

    def _word(self, text: str) -> None:
        if self._levels[-1].tex_arguments and text[0].isascii() and text[0].isalpha():
            text, self._end = text[0], self._start + 1
        # Far enough to see the bracket after the last letter of the word, or after its "_".
        indexed = self._has_axes and lexicon.INDEXED.search(self._text, self._start, self._end + 2)
        if not indexed or indexed.start() >= self._end or self._words.is_whole(spelled_out(text)):
            return self._name(text)
        if indexed.start() > self._start:
            self._end = indexed.start()
            return self._name(self._text[self._start : self._end])
        self._end = indexed.end()
        self._words.check_field("AXIS", "x", self._start)
        self._emit("INDEXED")

    def _name(self, text: str) -> None:
        modules = lexicon.MODULES.match(text)
        word = spelled_out(text[modules.end() if modules else 0 :])
        following = self._text[self._end : self._end + _LOOKAHEAD].lstrip()
        if self._in_cases and word in ("if", "for", "when"):
            return
        if self._in_cases and word in ("otherwise", "else", "elsewhere"):
            return self._emit("NUMBER", "1")
        # A module's name leaves no doubt, whatever the parameters are called.
        if modules and word.lower() in SPELLINGS:
            return self._emit("FUNCTION", SPELLINGS[word.lower()])
        if modules and word in ("e", "E"):
            return self._emit("NAME", "e")
        is_part = word in ("Re", "Im") and self._words.scope.imaginary
        if text.startswith("\\") and word.partition("_")[0] not in _COMMANDS and not is_part:
            reason = f"the TeX command {quote(text)} is not supported. Write it in plain text."
            raise Mistake(reason, self._start)
        # As letters, γ and Δ are coefficients even before a bracket.
        if word in ("gamma", "Delta") and text != word:
            following = ""
        end = self._end
        meanings = self._words.read(word, self._start, following, self._after_operand)
        for index, (kind, value, length) in enumerate(meanings, 1):
            self._end = end if index == len(meanings) else min(self._start + length, end)
            self._emit(kind, value)
            self._start = self._end


def _sized_sign(text: str) -> tuple[str, str]:
    r"""A bracket after \left, \big or the like."""
    return lexicon.SIGNS.get("".join(text.split())) or lexicon.SIGNS[lexicon.SIZE.sub("", text, 1)]
