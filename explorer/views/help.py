"""Help within the page."""

import re
from functools import cache

from markupsafe import Markup

from explorer.files import ASSETS, MANUAL
from explorer.state.settings import Settings
from explorer.widgets import markup

FIRST_LESSON = "?tab=lessons&lessons.lesson=feynman-kac"

_ROW = re.compile(r"^\| (.+?) \| (.+) \|$", re.MULTILINE)
_LINK_TO_A_PAGE = re.compile(r"\[([^\]]+)\]\([\w-]*(?:\.md|#)[^)]*\)")


@cache
def help_page() -> Markup:
    """The words that the page uses, and then the manual's own reference for formulas."""
    reference = (MANUAL / "formulas.md").read_text(encoding="utf-8")
    # Its opening is about Python, and its links lead to pages that are not served.
    reference = _LINK_TO_A_PAGE.sub(r"\1", reference[reference.index("\n## ") :])
    words = markup.markdown((ASSETS / "help.md").read_text(encoding="utf-8"))
    return words + markup.fold("What can be typed for V and f", markup.markdown(reference))


@cache
def glossary() -> dict[str, str]:
    """The meaning of each word in the help's table. Words are in lower case; symbols are not."""
    rows = _ROW.findall((ASSETS / "help.md").read_text(encoding="utf-8"))[1:]
    return {
        word if len(word) == 1 else word.lower(): re.sub(r"[`\\]", "", meaning)
        for words, meaning in rows
        for word in words.split(", ")
    }


def introduction(settings: Settings) -> Markup:
    """What is being solved, in one plain sentence, and the way into the first lesson."""
    place = "" if settings.dimension == 1 else f" in {settings.dimension} dimensions"
    has_potential = settings.potential != "0"
    if settings.wave:
        ground = "over the landscape V" if has_potential else "freely"
        course = f"a quantum wave u, which starts as f and moves {ground}{place}"
    else:
        motion = "is smoothed like a bent plate" if settings.order > 2 else "spreads like heat"
        course = f"u, which starts as f and {motion}{place}"
    terms = {
        "V drains or feeds it": has_potential and not settings.wave,
        "the drift b carries it": settings.drift,
        "the source s adds to it": settings.source,
    }
    if effects := [effect for effect, is_present in terms.items() if is_present]:
        course += f" while {' and '.join(effects)}"
    link = Markup('<a class="go" href="{}">Start with lesson 1</a>').format(FIRST_LESSON)
    return Markup('<p class="intro">This page finds {}. {}</p>').format(course, link)
