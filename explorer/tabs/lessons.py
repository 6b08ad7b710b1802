"""A lesson, beside the plots that it is about."""

from collections.abc import Mapping
from dataclasses import replace

from markupsafe import Markup

from explorer.jobs.claims import Claims
from explorer.state.fields import Choice
from explorer.state.lessons import Lesson, find_lessons
from explorer.state.settings import Settings
from explorer.tabs.base import Tab
from explorer.tabs.solution import SolutionTab
from explorer.widgets import Box, Button, Prose, markup

_WELCOME = """
# Lessons

Each lesson sets the controls, asks for a prediction and says what to move. Its explanation stays
folded until you open it, and the plots beside it are live.

Choose one above, or press **Next lesson**.
"""
_OTHER = "More lessons"  # the subject of those that name none
_NONE = Lesson("Choose a lesson")


class LessonsTab(Tab):
    key, title = "lessons", "Lessons"

    lesson = Choice("", options={}, label="Lesson")

    def __init__(self, settings: Settings, claims: Claims) -> None:
        super().__init__(settings, claims)
        # Read for each visitor, so that a teacher sees an edit on reloading the page.
        self._lessons = {"": _NONE} | _by_subject(find_lessons())
        self.field("lesson").groups = {name: each.subject for name, each in self._lessons.items()}
        self.field("lesson").options = {
            name: f"{number}. {lesson.title}" if name else lesson.title
            for number, (name, lesson) in enumerate(self._lessons.items())
        }

    def build(self) -> Box:
        self._text = Prose()
        self._again = Button("Reset the controls", self._begin)
        self._next = Button("Next lesson", self._advance)
        buttons = Box(self._again, self._next, kind="row")
        return Box(self.control("lesson"), self._text, buttons, kind="card narrow")

    def refresh(self) -> None:
        self._again.disabled = not self._current.start
        self._next.disabled = self.lesson == list(self._lessons)[-1]
        self._text.draw(_render(self._current) if self.lesson else self._welcome())
        self.question.draw(_question(self._current) if self._current.start else "")

    @property
    def companion(self) -> str:
        return self._current.start.get("tab", SolutionTab.key)

    @property
    def start(self) -> Mapping[str, str]:
        """A lesson's link may have been copied with any theme or view, and from this very tab."""
        return {
            name: text
            for name, text in self._current.start.items()
            if name not in ("tab", "theme", "view") and not name.startswith(f"{self.key}.")
        }

    def enter(self, name: str, text: str) -> None:
        super().enter(name, text)
        self._begin()

    @property
    def _current(self) -> Lesson:
        return self._lessons[self.lesson]

    def _begin(self) -> None:
        if self._current.start:
            self.param.trigger("reopen")

    def _advance(self) -> None:
        names = list(self._lessons)
        self.enter("lesson", names[(names.index(self.lesson) + 1) % len(names)])

    def _welcome(self) -> Markup:
        errors = (lesson.error for lesson in self._lessons.values() if lesson.error)
        return markup.markdown(_WELCOME) + markup.join(markup.paragraph(e, "error") for e in errors)


def _by_subject(lessons: dict[str, Lesson]) -> dict[str, Lesson]:
    """Each subject stands where its first lesson does, and keeps its lessons in their order."""
    named = {name: replace(each, subject=each.subject or _OTHER) for name, each in lessons.items()}
    subjects = [lesson.subject for lesson in named.values()]
    return dict(sorted(named.items(), key=lambda item: subjects.index(item[1].subject)))


def _question(lesson: Lesson) -> Markup:
    return markup.markdown(f"# {lesson.title}\n\n{lesson.question}")


def _render(lesson: Lesson) -> Markup:
    if lesson.error:
        return markup.paragraph(lesson.error, "error")
    page = markup.markdown(f"# {lesson.title}\n\n{lesson.text}")
    if lesson.explanation:
        page += markup.fold("Explanation", markup.markdown(lesson.explanation))
    return page + markup.paragraph(lesson.note, "note") if lesson.note else page
