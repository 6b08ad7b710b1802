"""Help within the page."""

import re
from functools import cache

from markupsafe import Markup

from explorer.files import ASSETS, MANUAL
from explorer.widgets import markup

_LINK_TO_A_PAGE = re.compile(r"\[([^\]]+)\]\([\w-]*(?:\.md|#)[^)]*\)")


@cache
def help_page() -> Markup:
    """The words that the page uses, and then the manual's own reference for formulas."""
    reference = (MANUAL / "formulas.md").read_text(encoding="utf-8")
    # Its opening is about Python, and its links lead to pages that are not served.
    reference = _LINK_TO_A_PAGE.sub(r"\1", reference[reference.index("\n## ") :])
    words = markup.markdown((ASSETS / "help.md").read_text(encoding="utf-8"))
    return words + markup.fold("What can be typed for V and f", markup.markdown(reference))
