"""The parts of a lesson, out of its Markdown. The format is described in docs/explorer.md.

Markdown's own parser says which lines are headings and which are code. The words "Start" and
"Explanation" are then looked for in the other lines, however they are dressed.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from explorer.state.lesson_link import read_start

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).use(dollarmath_plugin)
_VERBATIM = ("fence", "code_block", "math_block")

_DRESS = r"[\s#*_]*"
_START = re.compile(rf"(?:\s*[-+>])?{_DRESS}start{_DRESS}(?::{_DRESS}|$)", re.IGNORECASE)
_EXPLANATION = re.compile(
    # The word by itself or before a colon or a remark, perhaps numbered.
    rf"{_DRESS}(?:\d+[.)]{_DRESS})?explanations?{_DRESS}(?::{_DRESS}|$|(?=[(–—]|- ))",
    re.IGNORECASE,
)
_UNDERLINE = re.compile(r"\s*(?:-+|=+)\s*$")
_FENCE = re.compile(r"\s*(?:```+|~~~+)\w*\s*$")
# YAML or TOML between two rules. Its first line must be a key, as a lesson may open with a rule.
_FRONT_MATTER = re.compile(
    r"\s*(?:---|\+\+\+)[ \t]*\n((?:\s*[\w-]+[ \t]*[:=].*?\n)?)(?:---|\+\+\+|\.\.\.)[ \t]*(?:\n|$)",
    re.DOTALL,
)
_KEY = re.compile(r"""^(title|subject)\s*[:=][ \t]*(["']?)(.+?)\2[ \t]*$""", re.I | re.MULTILINE)
# Inline code is matched only so as to be left alone.
_COMMENT_OR_CODE = re.compile(r"(`+)[^\n]*?\1|<!--")


@dataclass(frozen=True)
class Lesson:
    """A lesson; or, with ``error``, a file that should have been one."""

    title: str
    start: dict[str, str] = field(default_factory=dict)  # the fields of its link
    text: str = ""
    explanation: str = ""  # kept folded until the class has made its prediction
    error: str = ""
    note: str = ""  # on how the file was read
    subject: str = ""  # its group in the list of lessons

    @property
    def question(self) -> str:
        """The part under the heading "Predict", or else the first paragraph that asks something."""
        lines = self.text.split("\n")
        headings = list(_headings(lines))
        for heading, following in zip(headings, [*headings[1:], None], strict=False):
            if re.search(r"\b(?:predict|question)", heading.text, re.IGNORECASE):
                return "\n".join(lines[heading.end : following and following.first]).strip()
        asking = (part for part in self.text.split("\n\n") if re.search(r"\?(?!\w)", part))
        return next(asking, "").strip()


class _Heading(NamedTuple):
    level: int
    text: str
    first: int  # its lines are first, …, end − 1
    end: int


def parse_lesson(source: str) -> Lesson:
    """Raises a ``ValueError``, whose message follows the file's name, if a part is missing."""
    front_matter, source = _split_front_matter(_unfenced(source))
    comments, source = _split_comments(source)
    keys = {key.lower(): value for key, _, value in _KEY.findall(front_matter)}
    lines = source.split("\n")

    start = _take_start(lines) or _take_start([*front_matter.split("\n"), *comments])
    title = _take_title(lines, keys.get("title", ""))
    if not title:
        raise ValueError('has no title. Begin it with a line such as "# Why the rank is low".')
    if not start:
        raise ValueError(
            'does not say how to set the controls. Add a line with "Start:" and a link copied '
            'from the explorer, such as "Start: ?preset=cauchy&n=64".'
        )
    return Lesson(title, start, *_split_explanation(lines), subject=keys.get("subject", ""))


def _unfenced(source: str) -> str:
    """A whole lesson may have been pasted with the fence that it was shown in."""
    tokens = _MARKDOWN.parse(source)
    return tokens[0].content if [token.type for token in tokens] == ["fence"] else source


def _split_front_matter(source: str) -> tuple[str, str]:
    found = _FRONT_MATTER.match(source)
    return (found[1], source[found.end() :]) if found else ("", source)


def _split_comments(source: str) -> tuple[list[str], str]:
    """The lines of the ``<!-- comments -->``, and the rest. One in code is not a comment."""
    comments: list[str] = []
    place, code = 0, _lines_of(source.split("\n"), "fence")
    while found := _COMMENT_OR_CODE.search(source, place):
        place, end = found.end(), source.find("-->", found.end())
        if found[1] or end < 0 or source.count("\n", 0, place) in code:
            continue
        comment, before = source[place:end], source[: found.start()]
        comments += comment.split("\n")
        source, place = _joined(before, source[end + len("-->") :]), len(before.rstrip(" \t"))
        if "\n" in comment or code:  # the lines have moved, and a fence may have gone with them
            code = _lines_of(source.split("\n"), "fence")
    return comments, source


def _joined(before: str, after: str) -> str:
    """The text on both sides of a comment, which leaves no empty line of its own behind."""
    before = before.rstrip(" \t")
    if before and not before.endswith("\n"):
        return before + after
    return before + after.lstrip(" \t").removeprefix("\n")


def _take_start(lines: list[str]) -> dict[str, str]:
    """Remove the word and its link, and return the link's fields. One in code is a last resort."""
    code = _lines_of(lines, *_VERBATIM)
    for first in sorted(range(len(lines)), key=lambda number: number in code):
        if not (word := _START.match(lines[first])):
            continue
        rest, at = [lines[first][word.end() :], *lines[first + 1 :]], 0
        while at + 1 < len(rest) and _is_filler(rest[at]):
            at += 1
        if start := read_start(rest[at:]):
            end = first + at + start.lines
            fenced = any(_FENCE.match(line) for line in rest[:at])
            lines[first : end + fenced] = ["", start.remark, ""] if start.remark else [""]
            return start.fields
    return {}


def _is_filler(line: str) -> bool:
    """Whether a line can stand between the word "Start" and its link."""
    return not line.strip() or bool(_UNDERLINE.match(line) or _FENCE.match(line))


def _take_title(lines: list[str], stated: str) -> str:
    """Remove the title, and return it. ``stated`` is the front matter's."""
    headings = [each for each in _headings(lines) if not _EXPLANATION.match(each.text)]
    opening = [each for each in headings[:1] if not "".join(lines[: each.first]).strip()]
    if stated:
        candidates = [each for each in opening if each.level == 1 or each.text == stated]
    else:
        candidates = [each for each in headings if each.level == 1] + opening
    if not candidates:
        return stated
    title = candidates[0]
    lines[title.first : title.end] = [""]
    return title.text


def _split_explanation(lines: list[str]) -> tuple[str, str]:
    code = _lines_of(lines, "fence", "math_block")
    for number, line in enumerate(lines):
        if number not in code and (word := _EXPLANATION.match(line)):
            rest, after = line[word.end() :], lines[number + 1 :]
            if not rest and after and _UNDERLINE.match(after[0]):
                del after[0]
            return "\n".join(lines[:number]).strip(), "\n".join([rest, *after]).strip()
    return "\n".join(lines).strip(), ""


def _headings(lines: Sequence[str]) -> Iterator[_Heading]:
    """Those of the lesson itself, and not of a list or a quotation in it."""
    # A word processor may have put a no-break space after the #.
    tokens = _MARKDOWN.parse("\n".join(re.sub(r"(?<=#)[^\S\n]", " ", line) for line in lines))
    for token, content in itertools.pairwise(tokens):
        if token.type == "heading_open" and token.map and not token.level and content.content:
            yield _Heading(int(token.tag[1]), content.content.replace("\n", " "), *token.map)


def _lines_of(lines: Sequence[str], *kinds: str) -> set[int]:
    """The numbers of the lines in blocks of these kinds."""
    blocks = (token.map for token in _MARKDOWN.parse("\n".join(lines)) if token.type in kinds)
    return {number for block in blocks if block for number in range(*block)}
