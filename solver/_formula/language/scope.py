"""What a formula may speak of: that depends on its field and on the problem."""

from typing import NamedTuple


class FieldRules(NamedTuple):
    variables: str  # which of x and t
    has_delta: bool = False
    refusal: str = ""  # of the variable that it lacks


_WALL = FieldRules(
    "t", refusal="a wall stands at one place, so its formula cannot use x. Use t alone."
)
FIELDS = {
    "potential": FieldRules("xt", has_delta=True),
    "initial": FieldRules(
        "x",
        has_delta=True,
        refusal="the initial data are given at t = 0 and cannot depend on t. Use x alone, or T "
        "for the final time.",
    ),
    "sigma": FieldRules("xt"),
    "capacity": FieldRules("xt"),
    "drift": FieldRules("xt"),
    "source": FieldRules("xt", has_delta=True),
    "left": _WALL,
    "right": _WALL,
}


class Scope(NamedTuple):
    field: str
    constants: frozenset[str]
    dimension: int
    imaginary: bool
    knows_u: bool = False  # only a wall's slope does, and there u takes the place of x

    @property
    def numbers(self) -> dict[str, complex]:
        """The names that the problem gives a value, unless a constant takes them."""
        units = {"i": 1j, "I": 1j} if self.imaginary else {}
        return units | ({"d": self.dimension} if self.dimension > 1 else {})

    def missing_axis(self, typed: str) -> str:
        return (
            f"there is no axis {typed}, as the dimension is {self.dimension}. The axes are x[1] "
            f"to x[{self.dimension}]."
        )
