"""The small table by which a problem or a result shows itself in Jupyter."""

from collections.abc import Iterable
from html import escape

# Jupyter would otherwise typeset whatever stands between two dollar signs.
PLAIN = 'class="tex2jax_ignore mathjax_ignore"'
LEFT = 'style="text-align: left"'


class TeX(str):
    """Text that is to be typeset. All other text is shown letter for letter."""


Row = tuple[str, str]  # a label and its value


def html_table(
    title: str, rows: Iterable[Row], warnings: Iterable[str] = (), notes: Iterable[str] = ()
) -> str:
    """A table with a line for each row, and then one for each warning and each note."""
    remarks = [*(("⚠ Warning", text) for text in warnings), *(("Note", text) for text in notes)]
    lines = [
        f"<tr><th {LEFT}>{_cell(label)}</th><td {LEFT}>{_cell(value)}</td></tr>"
        for label, value in [*rows, *remarks]
    ]
    heading = f'<thead><tr><th colspan="2" {LEFT}>{_cell(title)}</th></tr></thead>'
    return f"<table>{heading}<tbody>{''.join(lines)}</tbody></table>"


def _cell(text: str) -> str:
    if isinstance(text, TeX):
        return rf"\({escape(text)}\)"
    return f"<span {PLAIN}>{escape(text)}</span>"
