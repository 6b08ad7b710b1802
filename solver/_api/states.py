"""What `eigenstates` returns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, overload

import numpy as np

from solver._api.calculus import Smooth
from solver._api.views import Terms
from solver._base.console import printable
from solver._base.datasets import Variable, dataset
from solver._base.frozen import Frozen, freeze
from solver._base.notebook import html_table
from solver._base.threads import numerics
from solver._base.types import Array, Box, Function, Window
from solver._model.problem import Problem, statement

if TYPE_CHECKING:
    from xarray import Dataset

LISTED = 12  # energies in a summary


@dataclass(frozen=True, eq=False, repr=False)
class Eigenstate(Smooth):
    """One normalised state ψ. Call it anywhere in the closed window, like an `Answer`.

    Attributes:
        index: Its place among the levels, from 0 for the ground state.
        x: Points across the window. In several dimensions they are (d, m).
        u: ψ at those points.
        error: An estimate of max|error| / max|ψ|. States of nearly equal energy may also be mixed.
    """

    problem: Problem
    window: Window | Box
    index: int
    energy: float
    x: Array
    error: float
    _curve: Function = field(kw_only=True)

    @cached_property
    def u(self) -> Array:  # type: ignore[override]
        with numerics():
            freeze(values := self._curve(self.x))
        return values

    @property
    def _parts(self) -> Terms:
        return [(1.0, self._curve)]

    @property
    def _at(self) -> dict[str, Variable]:
        return {"level": ([], self.index)}

    @property
    def _facts(self) -> dict[str, object]:
        return {"energy": self.energy, "error": self.error}

    def __repr__(self) -> str:
        return printable(f"Eigenstate {self.index} on {self._place}: energy {self.energy:.10g}")

    def _repr_html_(self) -> str:
        rows = [("Energy", f"{self.energy:.10g}"), ("Window", self._place)]
        return html_table(f"Eigenstate {self.index}", [*statement(self.problem).rows, *rows])


@dataclass(frozen=True, eq=False, repr=False)
class Eigenstates(Frozen):
    """The lowest levels. Its item k is the `Eigenstate` of energies[k].

    Attributes:
        energies: Ascending, with a degenerate level repeated.
        error: An estimate of their largest error, over the largest |E|.
        converged: Whether that is within the accuracy asked for.
        warnings: Why it did not converge, or why there are fewer levels than were asked for.
        notes: Remarks that cast no doubt on the levels.
        continuum: The energy above which states are not bound; infinite if all are. In several
            dimensions it is NaN if it is only known to lie above the levels.
        ranks: Above three dimensions, those of the ground state's train at each bond.
        seconds: How long the call took.
    """

    problem: Problem
    window: Window | Box
    energies: Array
    error: float
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    continuum: float
    ranks: tuple[int, ...]
    seconds: float
    _states: tuple[Eigenstate, ...] = field(kw_only=True)
    _overlaps: Callable[[], Array] = field(kw_only=True)

    @cached_property
    def overlaps(self) -> Array:
        """f's share in each state: the aₖ of u = Σ aₖ·exp(−Eₖ·t)·ψₖ + …, or of exp(−iEₖ·t)."""
        with numerics():
            freeze(found := self._overlaps())
        return found

    @overload
    def __getitem__(self, index: int) -> Eigenstate: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Eigenstate, ...]: ...
    def __getitem__(self, index: int | slice) -> Eigenstate | tuple[Eigenstate, ...]:
        return self._states[index]

    def __len__(self) -> int:
        return len(self._states)

    def __iter__(self) -> Iterator[Eigenstate]:
        return iter(self._states)

    def to_xarray(self, points: int | None = None) -> "Dataset":
        """The states as `u` over `level` and `x`, with `energies` and `overlaps`.

        See `Answer.to_xarray`.
        """
        tables = [state._tabulated(points) for state in self]
        nowhere: dict[str, Variable] = {"x": (["x"], np.empty(0))}
        dimensions, coordinates = tables[0][:2] if tables else (["x"], nowhere)
        u = [values for _, _, values in tables] or np.empty((0, 0))
        facts = ("error", "converged", "warnings", "notes", "continuum")
        return dataset(
            {
                "u": (["level", *dimensions], u),
                "energies": (["level"], self.energies),
                "overlaps": (["level"], self.overlaps),
            },
            {"level": (["level"], np.arange(len(self))), **coordinates},
            statement(self.problem).attributes | {name: getattr(self, name) for name in facts},
        )

    @property
    def _listed(self) -> str:
        texts = [f"{energy:.10g}" for energy in self.energies[:LISTED]]
        return ", ".join(texts + ["…"] * (len(self) > LISTED)) or "none"

    def __repr__(self) -> str:
        lines = [
            f"Eigenstates: energies {self._listed}; error {self.error:.1e}, {self.seconds:.2g} s"
        ]
        lines += [f"ranks {min(self.ranks)} to {max(self.ranks)}"] if self.ranks else []
        lines += [f"Warning: {text}" for text in self.warnings]
        return printable("\n  ".join(lines + [f"Note: {text}" for text in self.notes]))

    def _repr_html_(self) -> str:
        rows = [*statement(self.problem).rows, ("Energies", self._listed)]
        if self.continuum < math.inf:
            rows.append(("Continuum", f"from {self.continuum:.7g}"))
        if self.ranks:
            rows.append(("Ranks", f"{min(self.ranks)} to {max(self.ranks)}"))
        rows.append(("Error", f"{self.error:.1e}, {'' if self.converged else 'not '}converged"))
        rows.append(("Seconds", f"{self.seconds:.2g}"))
        return html_table("Eigenstates", rows, self.warnings, self.notes)
