"""A piece of text with its meaning, and what the grammar's rules need to know of its shape."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto

from solver._formula.language.mistakes import MAX_NESTING, Mistake, too_deep
from solver._formula.language.printing import INFIX
from solver._formula.language.tree import Node, walk


class Shape(Enum):
    NUMBER = auto()
    NAME = auto()
    BRACKETED = auto()  # parts: its content
    LIST = auto()  # parts: its items
    CALL = auto()
    OPEN_CALL = auto()  # sin x; parts: the argument
    POWER = auto()  # parts: base, exponent
    SIGNED = auto()  # parts: what follows the sign
    RUN = auto()  # parts: two or more factors side by side
    PRODUCT = auto()  # parts: left, right
    OTHER = auto()


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Phrase:
    meaning: Node | None  # None for a list
    start: int
    end: int
    shape: Shape = Shape.OTHER
    parts: tuple[Phrase, ...] = ()

    @property
    def node(self) -> Node:
        if self.meaning is None:
            raise Mistake(
                "commas separate the arguments of a function, and there is none here. Write a "
                "range as a < x < b, and decimals with a point.",
                self.start,
            )
        return self.meaning

    @property
    def unsigned(self) -> Phrase:
        return self.parts[0] if self.shape is Shape.SIGNED else self

    @property
    def last_factor(self) -> Phrase:
        phrase = self
        while phrase.shape in (Shape.SIGNED, Shape.RUN, Shape.PRODUCT):
            phrase = phrase.parts[-1]
        return phrase


@dataclass(frozen=True)
class Head:
    """A function that has yet to meet its argument: ``sin``, ``sin^2`` or ``log_2``."""

    function: str
    start: int
    end: int
    base: Phrase | None
    power: Phrase | None


@dataclass
class Passage:
    """The text being read, and where each node was first met in it."""

    text: str
    positions: dict[Node, int] = field(default_factory=dict)
    _depths: dict[Node, int] = field(default_factory=dict)

    def __getitem__(self, piece: Phrase | Head) -> str:
        return self.text[piece.start : piece.end]

    def phrase(
        self, node: Node, start: int, end: int, shape: Shape = Shape.OTHER, *parts: Phrase
    ) -> Phrase:
        self._record(node, start)
        return Phrase(node, start, end, shape, parts)

    def _record(self, root: Node, position: int) -> None:
        for node in walk(root, known=self._depths):
            depths = [self._depths[arg] + 1 for arg in node.args]
            # A long sum or product is flat to its reader, though its tree is deep.
            if node.op in INFIX and INFIX[node.op] == INFIX.get(node.args[0].op):
                depths[0] -= 1
            self._depths[node] = max(depths, default=0)
            self.positions[node] = position
            if self._depths[node] > MAX_NESTING:
                raise too_deep(position)
