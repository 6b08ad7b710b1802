"""The table of a ladder, and the paper's tables with our figures beside the printed ones."""

import re
from string import ascii_lowercase
from typing import Any

from markupsafe import Markup

from explorer.state.numerals import scientific
from explorer.widgets import markup
from solver.studies import Ladder, PaperTable

_MOST_RUNGS = 9  # as many as fit beside a plot
_MOST_COLUMNS = 8  # a wider table stacks its pairs, and has its remarks first, where they are seen
_UNBROKEN = Markup('<div style="overflow-x: auto; white-space: nowrap">{}</div>')
# The paper writes σ for a singular value, but on this page σ is the diffusion.
_SINGULAR = re.compile("σ(?=[₁-₉ᵢ])")
_KEY = "Our figure comes first, and the printed one follows in brackets. Bold marks a difference."


def ladder_table(ladder: Ladder, rule: str) -> Markup:
    """Laid out as the paper's Table 2."""
    low, high = ("₄", "₆") if rule == "gradient" else ("₂", "₄")
    header = ["n", f"p{low}", f"ε{low}", f"p{high}", f"ε{high}"]
    rows = [
        [
            rung.n,
            *(_order(rung.order), _error(rung.estimate)),
            *(_order(rung.extrapolated_order), _error(rung.extrapolated_estimate)),
        ]
        for rung in ladder.where(rule=rule).rows[-_MOST_RUNGS:]
    ]
    title = Markup("<strong>Runge's order p and error estimate ε, {} rule</strong>").format(rule)
    key = f"p{low} and ε{low} are of u; p{high} and ε{high}, of its Richardson extrapolation."
    return title + _UNBROKEN.format(markup.table(header, rows)) + markup.paragraph(key, "note")


def paper_table(table: PaperTable) -> Markup:
    """Every row is there from the start, and is filled in when its result arrives."""
    marks = dict(zip(table.reasons, ascii_lowercase, strict=False))
    large = len(table.columns) > _MOST_COLUMNS
    gap = Markup("<br>") if large else " "
    done = {row.label: [_entry(entry, marks, gap) for entry in row.entries] for row in table.rows}
    waiting = ["…"] * len(table.columns)
    rows = [[label, *done.get(label, waiting)] for label in table.labels]
    figures = _UNBROKEN.format(markup.table(["", *table.columns], rows))
    remarks = markup.join(
        [
            *(Markup("<p><b>({})</b> {}</p>").format(mark, text) for text, mark in marks.items()),
            *(markup.paragraph(text, "note") for text in table.notes),
        ]
    )
    heading = Markup("<h2>{}</h2>").format(table.title) + markup.paragraph(_KEY, "note")
    page = heading + (remarks + figures if large else figures + remarks)
    return Markup(_SINGULAR.sub("s", page))


def _entry(entry: Any, marks: dict[str, str], gap: str) -> Markup:
    ours = Markup("<b>{}</b>").format(entry.text) if entry.differs else Markup.escape(entry.text)
    if entry.reason:
        ours += Markup("<sup>{}</sup>").format(marks[entry.reason])
    if not entry.printed:
        return ours
    return ours + gap + Markup('<span class="note">[{}]</span>').format(entry.printed)


def _order(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def _error(value: float | None) -> str:
    return "–" if value is None else scientific(value).removesuffix("e0")
