"""Where the lessons, the style sheets and the manual are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries them inside the package; a checkout keeps them beside it.
_HOME = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent
ASSETS = _HOME / "assets"
MANUAL = _HOME / "docs"


def stylesheets() -> list[str]:
    """The text of the theme. Inline, it also works in a notebook."""
    names = ("common", "box", "control", "chart", "prose", "page", "stage", "studies")
    return [(ASSETS / "theme" / f"{name}.css").read_text(encoding="utf-8") for name in names]


def page_template() -> str:
    """The Jinja blocks of the HTML around a served explorer."""
    return (ASSETS / "theme" / "page.html").read_text(encoding="utf-8")
