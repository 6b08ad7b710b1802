"""The query of an address, read and written field by field, always as text."""

import re
from collections.abc import Mapping
from urllib.parse import quote, unquote, unquote_plus

_MOST_FIELDS = 100
_BEFORE_QUERY = re.compile(r"^(?:[^=&?]*\?|\w+://[^?]*$)")

# An escape of an ASCII character that a browser leaves alone in an address typed by hand.
_ESCAPED_BY_A_PROGRAM = re.compile(r"%(?!20|22|27|3C|3E)[2-7][0-9A-F]", re.IGNORECASE)


def read_query(link: str) -> dict[str, str]:
    """The fields of an address, or of just its query.

    A person who types ``potential=x^2/(t+1)`` means a plus, whereas a form encoder writes ``+``
    for a space. The encoder gives itself away by escaping punctuation too.
    """
    texts = {}
    for item in _BEFORE_QUERY.sub("", link.strip()).split("&")[:_MOST_FIELDS]:
        name, _, text = item.partition("=")
        if name:
            decode = unquote_plus if _is_form_encoded(text) else unquote
            texts[unquote(name)] = decode(text)
    return texts


def write_query(texts: Mapping[str, str]) -> str:
    """A query with no bare ``+``, which therefore has only one reading."""
    return "&".join(f"{quote(name)}={quote(text, safe=',')}" for name, text in texts.items())


def _is_form_encoded(text: str) -> bool:
    return bool(_ESCAPED_BY_A_PROGRAM.search(text)) and "%20" not in text
