"""The manual's pages, read as a sequence of examples, pictures and links to the explorer."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]

_PART = re.compile(
    r"```python\n(?P<example>.*?)```"
    r"|\]\((?P<picture>pictures/[\w-]+\.png)\)"
    r"|\]\(http://localhost:5006/explorer\?(?P<link>\S+)\)",
    re.DOTALL,
)


def parts(page):
    """Each part in turn, as its kind ("example", "picture" or "link") and its text."""
    for found in _PART.finditer(page.read_text("utf-8")):
        yield found.lastgroup, found[found.lastgroup]
