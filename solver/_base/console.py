"""Text for a console that may lack Greek letters and mathematical signs, as those of Windows do."""

import sys
import unicodedata

SIGNS = {"−": "-", "‖": "||", "√": "sqrt", "≈": "~", "×": "x", "…": "...", "–": "-", "±": "+/-"}


def printable(text: str) -> str:
    """The text, with each character that standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "".join(sign if sign.encode(encoding, "ignore") else _spelled(sign) for sign in text)


def _spelled(sign: str) -> str:
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK"):
        return name.split()[-1].title() if sign.isupper() else name.split()[-1].lower()
    plain = SIGNS.get(sign) or "^" * ("SUPERSCRIPT" in name) + unicodedata.normalize("NFKC", sign)
    return plain.encode("ascii", "replace").decode()
