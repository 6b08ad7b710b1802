"""Decide what a word means: a name, a function, or several run together as in ``2pixt``."""

import re
from typing import NamedTuple

from solver._formula.language.mistakes import Mistake, ambiguous, quote
from solver._formula.language.names import (
    BUILT_IN_SPELLINGS,
    GREEK,
    MAX_NAME_LENGTH,
    is_name,
    is_reserved,
    is_shared,
)
from solver._formula.language.scope import FIELDS, Scope
from solver._formula.language.vocabulary import COMPLEX_SPELLINGS, SERIES_SPELLINGS, SPELLINGS
from solver._formula.reading.lexicon import MODULES
from solver._formula.reading.spelling import guess


class Meaning(NamedTuple):
    kind: str  # a terminal of the grammar
    value: str
    length: int  # of its spelling


_KEYWORDS = {"and": "_AND", "or": "_OR", "not": "NOT", "if": "_IF", "else": "_ELSE"}
_TRUTHS = {"true": "1", "false": "0"}
# Textbook names for the step function, read so only when called and not defined as parameters.
_STEP_LETTERS = frozenset({"H", "theta", "Theta"})


def is_index_name(word: str) -> bool:
    return is_name(word) and not is_reserved(word) and word not in ("y", "z", "r", "d")


class Words:
    """The words of one formula."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._field = FIELDS[scope.field]
        self._constants = scope.constants
        self._without_underscores = {
            name.replace("_", ""): name for name in sorted(scope.constants)
        }
        self._indices: set[str] = set()
        self._functions = {
            **(SERIES_SPELLINGS if scope.dimension > 1 else {}),
            **(COMPLEX_SPELLINGS if scope.imaginary else {}),
        }

    def declare(self, index: str, position: int) -> None:
        """Make a name of a sum's index. Binding sees to it that it is used inside the sum only."""
        if not is_index_name(index):
            raise Mistake(f"{quote(index)} cannot be an index. Use i, j or k.", position)
        self._indices.add(index)

    def is_unit(self, letter: str) -> bool:
        """Whether the j after a number makes it imaginary."""
        return self.scope.imaginary and letter not in self._constants | self._indices

    def is_whole(self, word: str) -> bool:
        """Whether the word is a constant or a function, as are x_0 and Max, and not an x."""
        bare = MODULES.sub("", word)
        return bare.replace("_", "") in self._without_underscores or bare.lower() in SPELLINGS

    def read(self, word: str, position: int, following: str, after_operand: bool) -> list[Meaning]:
        """What the word stands for. `following` is the text after it, without leading spaces."""
        lower = word.lower()
        if lower in _KEYWORDS and (after_operand or lower == "not"):
            return [Meaning(_KEYWORDS[lower], lower, len(word))]
        if lower == "mod" and after_operand and not following.startswith(("(", "[", r"\left")):
            return [Meaning("OVER", "%", len(word))]
        if lower in _TRUTHS:
            return [Meaning("NUMBER", _TRUTHS[lower], len(word))]
        whole = self._single(word, following)
        meanings = [whole] if whole else self._split(word, position, following)
        for kind, value, _ in meanings:
            self.check_field(kind, value, position)
        return meanings

    def _single(self, word: str, following: str) -> Meaning | None:
        lower = word.lower()
        is_called = following.startswith(("(", "[", r"\left"))
        constant = self._without_underscores.get(word.replace("_", ""))
        if word in self._constants or word in self._indices or word in ("t", "e"):
            return Meaning("NAME", word, len(word))
        if lower in BUILT_IN_SPELLINGS:
            return Meaning("NAME", BUILT_IN_SPELLINGS[lower], len(word))
        # Outside Mathematica's idiom, E is as likely to be an energy that has yet to be defined.
        if word == "E" and following.startswith(("^", "**", "]")):
            return Meaning("NAME", "e", 1)
        if word in _STEP_LETTERS and is_called:
            return Meaning("FUNCTION", "heaviside", len(word))
        needs_call = lower in _KEYWORDS or is_shared(word)
        if lower in SPELLINGS and (is_called or not needs_call):
            return Meaning("FUNCTION", SPELLINGS[lower], len(word))
        if constant:
            return Meaning("NAME", constant, len(word))
        if lower in self._functions and (is_called or word[0].isupper()):
            return Meaning("FUNCTION", self._functions[lower], len(word))
        if word in self.scope.numbers or (word == "u" and self.scope.knows_u and not is_called):
            return Meaning("NAME", word, len(word))
        return self._axis(word)

    def _axis(self, word: str) -> Meaning | None:
        dimension = self.scope.dimension
        if dimension == 1:
            return None
        if word in ("r", *"yz"[: dimension - 1]):
            return Meaning("AXIS", word, len(word))
        if numbered := re.fullmatch(r"x_?([1-9][0-9]{0,8})", word):
            return (
                Meaning("AXIS", numbered[1], len(word)) if int(numbered[1]) <= dimension else None
            )
        index = word.removeprefix("x_")
        is_index = index in self._indices or index == "d" or index in self._constants
        return Meaning("AXIS", index, len(word)) if is_index and index != word else None

    def _split(self, word: str, position: int, following: str) -> list[Meaning]:
        if len(word) > MAX_NAME_LENGTH or word in GREEK:
            raise self._unknown(word, position, following)
        # readings[i] holds up to two ways to read word[i:], which is enough to tell one from many.
        readings: dict[int, list[list[Meaning]]] = {len(word): [[]]}
        for start in reversed(range(len(word))):
            readings[start] = [
                [*pieces, *rest]
                for end in range(len(word), start, -1)
                if readings[end] and (pieces := self._piece(word, start, end, following))
                for rest in readings[end]
            ][:2]
        if not readings[0]:
            raise self._unknown(word, position, following)
        if len(readings[0]) > 1:
            first, second = (" ".join(m.value for m in reading) for reading in readings[0])
            raise ambiguous(word, first, second, position)
        return readings[0][0]

    def _piece(self, word: str, start: int, end: int, following: str) -> list[Meaning]:
        piece, rest = word[start:end], word[end:]
        # The e of "ex" or "rate" is no more Euler's than it is a lost exponent or a plain letter.
        if piece == "e" and (rest or not following.startswith(("^", "*", "⁻", "ˣ", "ᵗ", "²"))):
            return []
        meaning = self._single(piece, rest or following)
        if meaning is None:
            # sin2x and ln2, but not sin2(x), which may have lost a raised 2.
            stem = piece.rstrip("0123456789")
            is_argument = rest.isalpha() or (stem in ("ln", "sqrt") and not rest)
            function = self._single(stem, "") if stem != piece and is_argument else None
            if function and function.kind == "FUNCTION":
                return [function, Meaning("NUMBER", piece[len(stem) :], len(piece) - len(stem))]
            return []
        if meaning.kind == "FUNCTION" and piece[-1].isdigit() and rest:
            return []  # log2x could be log(2x)
        # erfi(x) and sind(x) are other functions, and not erf(i*x) and sin(d*x).
        is_suffix = not rest and following.startswith("(") and word[:start].lower() in SPELLINGS
        if is_suffix and piece in {*self.scope.numbers, *"yzr"} - self._constants:
            return []
        # A doubled name is a slip of the finger more often than a square.
        return [] if meaning.kind == "NAME" and rest.startswith(piece) else [meaning]

    def check_field(self, kind: str, value: str, position: int) -> None:
        variable = "x" if kind == "AXIS" else value if kind == "NAME" else None
        if variable in ("x", "t") and variable not in self._field.variables:
            raise Mistake(self._field.refusal, position)
        if not self._field.has_delta and (kind, value) == ("FUNCTION", "delta"):
            raise Mistake(
                "delta is allowed only in the potential, a source and the initial data. Use a "
                "narrow peak of unit area, such as exp(-(x/0.1)^2)/(0.1*sqrt(pi)). For a constant, "
                "choose another name.",
                position,
            )

    def _unknown(self, word: str, position: int, following: str) -> Mistake:
        if self.scope.dimension > 1 and (absent := re.fullmatch(r"[xy]*(z|x_?[0-9]+)[xyt]*", word)):
            return Mistake(self.scope.missing_axis(absent[1]), position, absent[1])
        if power := re.fullmatch(r"([xt])([2-9])", word):
            advice = f"For a power write {power[1]}^{power[2]}, or add {word} to the parameters."
            return Mistake(f"unknown name {quote(word)}. {advice}", position, word)
        # In kx or omega_0t, it is the coefficient that lacks a value.
        product = re.fullmatch(r"(.+?)(?:xt?|tx?)", word)
        stem = product[1].rstrip("0123456789").removesuffix("_") if product else ""
        if product and word not in GREEK and (len(stem) == 1 or stem in GREEK):
            word = word if is_reserved(product[1]) or not is_name(product[1]) else product[1]
        if re.fullmatch(r"u(_(x+|t))?", word):
            return Mistake(self._about_u(word), position)
        is_symbol = len(word) == 1 or word in GREEK
        is_call = following.startswith(("(", "[")) and not is_symbol and word.isalpha()
        can_be_parameter = is_name(word) and not is_reserved(word)
        meant = guess(word, self._constants, is_symbol)
        advice = self._elsewhere(word) or (f"Did you mean {meant}?" if meant else "")
        if is_call:
            can_be_parameter = can_be_parameter and not advice
            advice = advice or "The functions include exp, log, sqrt, sin, tanh, abs and where."
        else:
            advice = advice or self._variables()
        if can_be_parameter:
            advice += f" If {word} is a constant, add it to the parameters."
        reason = f"unknown {'function' if is_call else 'name'} {quote(word)}. {advice}"
        return Mistake(reason, position, word if can_be_parameter else None)

    def _about_u(self, word: str) -> str:
        """Why the solution, or one of its derivatives, cannot stand here."""
        if self.scope.knows_u:
            return (
                "a slope may be linear in u at the wall. Write it as a plain u, as in 2*(25 - u)."
            )
        return (
            f"{word} belongs to the solution, and only linear equations are solved. A term that "
            "depends on u makes a nonlinear one. Only a wall's slope may use u, as in 2*(25 - u). "
            f"For a constant, choose another name, or add {word} to the parameters."
        )

    def _variables(self) -> str:
        space = f"x[1] to x[{self.scope.dimension}]" if self.scope.dimension > 1 else "x"
        listed = " and ".join(self._field.variables).replace("x", space)
        return f"The variable is {listed}." if len(listed) == 1 else f"The variables are {listed}."

    def _elsewhere(self, word: str) -> str:
        """Advice on a word that another kind of problem knows."""
        # Also the i of ikx, if the rest of the word can be read.
        rest = re.sub("^[iI]|i$", "", word, count=1)
        has_unit = rest != word and (not rest or rest.rstrip("xt") in {"", "pi", *self._constants})
        is_complex = has_unit or word in ("j", "J") or word.lower() in COMPLEX_SPELLINGS
        if is_complex and not self.scope.imaginary:
            return 'Complex numbers need equation="schrodinger".'
        if self.scope.dimension == 1 and (word in ("y", "z") or word.lower() in SERIES_SPELLINGS):
            return f"{self._variables()} Further axes, and sums, need a dimension above 1."
        return ""
