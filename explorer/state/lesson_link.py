"""The link on a lesson's "Start:" line, however it was dressed, wrapped or remarked on."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from explorer.state.link import read_query
from explorer.state.settings import Settings

_FIELD = r"[\w.]+="
_ANOTHER_FIELD = re.compile(rf"&(?:amp;)?{_FIELD}")
_CLOSERS = {"<": ">", "`": "`", '"': '"', "'": "'", "“": "”", "‘": "’", "«": "»", "(": ")"}
_EMPHASIS = "*_ "
_PUNCTUATION = ".,;: "
# Where a remark may begin: at a bracket or a dash, with a word in it that calls no function.
_REMARK = re.compile(r"\s+(?=(?:[(\[–—]|--?\s).*?\b[^\W\d_]{2,}\b(?!\())")
_CAPTIONED = re.compile(r"^[^=\[]*\[.*?\]\(")
_LINK_TITLE = re.compile(r"""\s+(?:".*"|'.*')\s*$""")


class Start(NamedTuple):
    fields: dict[str, str]
    remark: str  # what follows the link on its line
    lines: int  # how many it takes up


def read_start(lines: Sequence[str]) -> Start | None:
    """The link that begins on the first of these lines, or None if there is none."""
    text, count = lines[0].strip(), 1
    for number, line in enumerate(lines[1:], start=2):
        line = line.strip().removeprefix("> ")
        so_far = text.removesuffix("\\").removesuffix("<br>").rstrip()
        if line and _continues(so_far, line, after_gap=number > count + 1):
            text, count = so_far + line, number
        elif line:
            break
    link, remark = _split(text.replace("&amp;", "&"))
    if "$" in link or not re.search(r"\w=", link):
        return None
    return Start(read_query(_unescaped(link)), remark if remark.strip(_PUNCTUATION) else "", count)


def _continues(link: str, line: str, *, after_gap: bool) -> bool:
    """Whether a line is more of the link, and not the prose that follows it."""
    if re.match(rf"&(?:amp;)?{_FIELD}", line):
        return True
    if link.endswith(("&", "&amp;", "?")) and re.match(_FIELD, line):
        return True
    if after_gap or "://" in line or "?" in line.partition("=")[0]:
        return False
    if _ANOTHER_FIELD.search(line) or _is_left_open(link):
        return True
    word = _REMARK.split(line)[0]
    if " " in word or not word.isascii() or not re.search(r"[\w)]$", word) or word.istitle():
        return False
    return link.endswith(tuple("=,+-*/^(%")) or bool(re.search(r"^[\d.]+$|[\w.]=|%\w\w", word))


def _is_left_open(text: str) -> bool:
    if captioned := _CAPTIONED.match(text):
        return _closing_bracket(text, captioned.end()) is None
    return text.startswith(("<", "`")) and _CLOSERS[text[0]] not in text[1:]


def _split(text: str) -> tuple[str, str]:
    """The link without its brackets, quotes or emphasis, and the remark after it."""
    text = text.strip(_EMPHASIS)
    if (captioned := _CAPTIONED.match(text)) and (end := _closing_bracket(text, captioned.end())):
        link = _LINK_TITLE.sub("", text[captioned.end() : end])
        return link.strip("<> "), text[end + 1 :].lstrip(_EMPHASIS)
    if closer := _CLOSERS.get(text[:1]):
        text = text.lstrip(text[0])
        end = _closing_bracket(text, 0) if closer == ")" else text.find(closer)
        if end and end > 0:
            return text[:end].strip("<>`" + _EMPHASIS), text[end:].lstrip(closer + _EMPHASIS)
    return _split_bare(text)


def _split_bare(text: str) -> tuple[str, str]:
    """A formula may hold spaces and brackets too, so the link is as long as its fields can bear."""
    cuts = [len(text), *(gap.start() for gap in reversed([*_REMARK.finditer(text)]))]
    splits = [
        (text[:cut].rstrip(_PUNCTUATION + _EMPHASIS + '>`"”'), text[cut:].strip())
        for cut in cuts
        if not _ANOTHER_FIELD.search(text, cut)
    ]
    if len(splits) == 1:
        return splits[0]
    return min(splits, key=lambda split: _count_faults(split[0]))


def _count_faults(link: str) -> int:
    """How many fields are refused. Only a setting's value can look like a remark."""
    fields, settings = read_query(_unescaped(link)), Settings()
    settings.reset({name: text for name, text in fields.items() if settings.accepts(name)})
    others = [f"{name}={text}" for name, text in fields.items() if not settings.accepts(name)]
    return len(settings.complaints) + sum(bool(_REMARK.search(field)) for field in others)


def _closing_bracket(text: str, start: int) -> int | None:
    """The place of the bracket that closes the one before ``start``."""
    depth = 1
    for place in range(start, len(text)):
        depth += (text[place] == "(") - (text[place] == ")")
        if not depth:
            return place
    return None


def _unescaped(link: str) -> str:
    return re.sub(r"\\([&_*()\[\]])", r"\1", link)
