"""Finding the lesson files, and reading them in whatever encoding they were saved."""

import codecs
import os
import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from explorer.files import ASSETS
from explorer.state.lesson_text import Lesson, parse_lesson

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

_parsed = lru_cache(maxsize=256)(parse_lesson)  # every visitor reads every file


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
        return replace(_parsed(text), note=note if guessed else "")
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
