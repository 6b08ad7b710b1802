"""Lessons, read from Markdown files. The format is described in docs/explorer.md."""

import codecs
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from explorer.files import ASSETS
from explorer.state.link import read_query

FOLDER_VARIABLE = "PATHRANK_LESSONS"

_MOST_BYTES = 200_000
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SUFFIX = re.compile(r"\.(?:md|markdown|mdown|mkd)(?:\.txt)?$", re.IGNORECASE)
_TITLE = re.compile(r"^ {0,3}#[^\S\n]+(\S.*)$", re.MULTILINE)
_SPACE, _MARKUP = r"[^\S\n]*", r"(?:[^\S\n]|[#*_])*"
# The word, however it is dressed, and then its link: on that line, or on the next with text.
_START = re.compile(
    rf"^(?:{_SPACE}[-+>])?{_MARKUP}start{_MARKUP}(?::{_MARKUP}|$)\s*([^$\n]*\w=[^$\n]*)$",
    re.MULTILINE | re.IGNORECASE,
)
_EXPLANATION = re.compile(
    # The word by itself or before a colon or a remark, perhaps numbered, perhaps underlined.
    rf"^{_MARKUP}(?:\d+[.)]{_MARKUP})?explanations?{_MARKUP}(?::{_MARKUP}|$|(?=[(–—]|- ))"
    rf"(?:\n[-=]+{_SPACE}$)?",
    re.MULTILINE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Lesson:
    """A lesson; or, with ``error``, a file that should have been one."""

    title: str
    start: dict[str, str] = field(default_factory=dict)  # the fields of its link
    text: str = ""
    explanation: str = ""  # kept folded until the class has made its prediction
    error: str = ""
    note: str = ""  # on how the file was read


def find_lessons() -> dict[str, Lesson]:
    """The built-in lessons and then the teacher's, by their names in the address."""
    lessons = _read_folder(ASSETS / "lessons")
    if folder := os.environ.get(FOLDER_VARIABLE):
        lessons |= _read_folder(Path(folder))
    return lessons


def read_lesson(path: Path) -> Lesson:
    try:
        with path.open("rb") as file:
            text, guessed = _decode(file.read(_MOST_BYTES + 1))
        note = f"{path.name} was read as Windows-1252. If letters look wrong, save it as UTF-8."
        return replace(_parse(text), note=note if guessed else "")
    except OSError as error:
        return Lesson(path.name, error=f"{path.name} cannot be opened: {error.strerror}.")
    except ValueError as error:
        return Lesson(path.name, error=f"{path.name} {error}")


def _read_folder(folder: Path) -> dict[str, Lesson]:
    try:
        paths = [path for path in folder.iterdir() if _SUFFIX.search(path.name)]
    except OSError as error:
        problem = f"The folder of lessons {folder.name} cannot be opened: {error.strerror}."
        return {folder.name: Lesson(folder.name, error=problem)}
    lessons: dict[str, Lesson] = {}
    for path in sorted(paths, key=_order):
        if not path.name.startswith((".", "~")):  # editors' leftovers
            # Without the number that orders it, so that renumbering breaks no link.
            stem = _SUFFIX.sub("", path.name)
            names = re.sub(r"^\d+[-_. ]+(?=.)", "", stem), stem, path.name
            lessons[next(name for name in names if name not in lessons)] = read_lesson(path)
    return lessons


def _order(path: Path) -> tuple[float, str]:
    number = re.match(r"\d+", path.name)
    return (int(number[0]) if number else float("inf"), path.name.lower())


def _decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding had to be guessed."""
    if len(data) > _MOST_BYTES:
        raise ValueError(f"is too long for a lesson: the limit is {_MOST_BYTES // 1000} kB.")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text, guessed = data.decode(encoding), False
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise ValueError(f"is damaged at byte {error.start}. Save it as UTF-8.") from None
        # Byte by byte, as a stray one must not spoil a file that is UTF-8 otherwise.
        text, guessed = data.decode(encoding, "surrogateescape").translate(_CP1252), True
    if "\0" in text:
        raise ValueError("is not plain text, or is UTF-16 without a mark. Save it as UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), guessed


def _parse(text: str) -> Lesson:
    title, start = _TITLE.search(text), _START.search(text)
    if title is None:
        raise ValueError('has no title. Begin it with a line such as "# Why the rank is low".')
    if start is None:
        raise ValueError(
            'does not say how to set the controls. Add a line with "Start:" and a link copied '
            'from the explorer, such as "Start: ?preset=cauchy&n=64".'
        )
    body = _START.sub("", _TITLE.sub("", text, count=1), count=1)
    before, *after = _EXPLANATION.split(body, maxsplit=1)
    return Lesson(
        title[1].strip(), read_query(_link(start[1])), before.strip(), "".join(after).strip()
    )


def _link(line: str) -> str:
    """Out of ``[caption](link "title")``, angle brackets, quotes, backticks or emphasis."""
    link = line.strip()
    if inline := re.search(r"""\]\((.*?)(?:\s+["'].*["'])?\)[^)]*$""", link):
        link = inline[1]
    return re.sub(r"\\([&_*()])", r"\1", link.strip("<>`*_\"'“” ").replace("&amp;", "&"))
