"""Where the lessons and style sheets are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries the assets inside the package; a checkout keeps them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def stylesheets(*names: str) -> list[str]:
    """The text of some of the theme's files. Inline, they also work in a notebook."""
    return [(ASSETS / "theme" / f"{name}.css").read_text(encoding="utf-8") for name in names]


def page_template() -> str:
    """The Jinja blocks of the HTML around a served explorer."""
    return (ASSETS / "theme" / "page.html").read_text(encoding="utf-8")
