import codecs

import pytest

from explorer.state.lessons import FOLDER_VARIABLE, Lesson, find_lessons, read_lesson
from explorer.widgets import markup

TEXT = """# Größe of σ

Start: http://localhost:5006/explorer?preset=free&potential=x^2/(t+1)&tab=ranks

Guess.

## Explanation

Because.
"""
LESSON = Lesson(
    "Größe of σ",
    {"preset": "free", "potential": "x^2/(t+1)", "tab": "ranks"},
    "Guess.",
    "Because.",
)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", "  \n").replace("Start: ", "start :\xa0").encode(),
        TEXT.replace("http", "<http").replace("ranks", "ranks>").encode(),
    ],
    ids=["utf-8", "mark", "windows", "big-endian", "utf-32", "mac", "spaces", "autolink"],
)
def test_a_lesson_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "a.md").write_bytes(data)
    assert read_lesson(tmp_path / "a.md") == LESSON


LINK = TEXT.split("Start: ")[1].split("\n")[0]


@pytest.mark.parametrize(
    ("usual", "typed"),
    [
        *(
            ("## Explanation\n\n", f"{heading}\n")
            for heading in (
                *("## Explanation:", "### Explanation", "## **Explanation**", "##explanation ##"),
                *("**Explanation:**", "Explanation\n---", "# _Explanation_:", "## 3. Explanation"),
            )
        ),
        ("## Explanation\n\n", "**Explanation**: "),
        *(("Start: ", word) for word in ("**Start:** ", "**Start**: ", "- Start: ", "Start:\n")),
        ("Start: ", "## Start\n\n"),
        *(
            (LINK, form.format(LINK))
            for form in ("[open]({})", '[open]({} "it").', "[a=b](<{}>)", "`{}`", "**{}**")
        ),
        (LINK, LINK.replace("&", "&amp;")),
    ],
)
def test_a_lesson_reads_the_same_however_it_was_typed(tmp_path, usual, typed):
    (tmp_path / "a.md").write_text(TEXT.replace(usual, typed), encoding="utf-8")
    assert read_lesson(tmp_path / "a.md") == LESSON


def test_prose_is_not_taken_for_the_start_or_the_explanation(tmp_path):
    prose = "## Start\n\nHere $f=1$.\n\n## Explanation of the terms"
    (tmp_path / "a.md").write_text(TEXT.replace("Start:", f"{prose}\nStart:"), encoding="utf-8")
    lesson = read_lesson(tmp_path / "a.md")
    assert (lesson.start, lesson.explanation) == (LESSON.start, "Because.")
    assert lesson.text.startswith(prose)


def test_a_code_page_is_guessed_and_the_guess_is_told(tmp_path):
    (tmp_path / "a.md").write_text(TEXT.replace("σ", "“u²”"), encoding="cp1252")
    lesson = read_lesson(tmp_path / "a.md")
    assert (lesson.title, lesson.start) == ("Größe of “u²”", LESSON.start)
    assert "Windows-1252" in lesson.note
    (tmp_path / "a.md").write_bytes(TEXT.encode().replace(b"Guess", b"Gu\xe9ss"))
    lesson = read_lesson(tmp_path / "a.md")
    assert (lesson.title, lesson.text) == (LESSON.title, "Guéss.")


def test_latexs_brackets_are_mathematics_outside_code():
    assert markup.markdown(r"\( u^2 \) `\(a\)`") == markup.markdown(r"$u^2$ `\(a\)`")
    assert r"<code>\(a\)</code>" in markup.markdown(r"`\(a\)`")
    assert "math block" in markup.markdown("\\[\nu_t = 0\n\\]")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (codecs.BOM_UTF16_LE + b"#\0A", "damaged"),
        ("# A\nStart: ?n=8".encode("utf-16-le"), "Save it as UTF-8"),
        (b"Start: ?n=8", "no title"),
        (b"# A\n\nText", "Start:"),
        (b"", "no title"),
        (b"x" * 300_000, "too long"),
    ],
    ids=["cut short", "no mark", "untitled", "no start", "empty", "huge"],
)
def test_a_bad_file_is_explained_and_spoils_no_other(tmp_path, monkeypatch, data, cause):
    (tmp_path / "bad.md").write_bytes(data)
    (tmp_path / "good.md").write_text(TEXT, encoding="utf-8")
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    lessons = find_lessons()
    assert [name for name, lesson in lessons.items() if lesson.error] == ["bad"]
    assert lessons["bad"].error.startswith("bad.md")
    assert cause in lessons["bad"].error
    assert lessons["good"] == LESSON


def test_numbers_order_a_teachers_lessons_but_do_not_name_them(tmp_path, monkeypatch):
    for name in ("10-last.md.txt", "2-first.MD", "3-option.markdown", "notes.txt", "._2-first.md"):
        (tmp_path / name).write_text(TEXT, encoding="utf-8")
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    lessons = find_lessons()
    assert list(lessons)[-2:] == ["first", "last"]
    assert list(lessons).index("option") == 7
    assert lessons["option"] == LESSON


def test_a_missing_folder_leaves_the_built_in_lessons(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "gone"))
    lessons = find_lessons()
    assert "cannot be opened" in lessons["gone"].error
    assert not lessons["option"].error


def test_markdown_runs_no_html_and_fetches_no_image():
    html = markup.markdown(
        "<script>a</script> ![a](http://localhost/a.png) $<b>$ [a](javascript:a)"
    )
    assert not any(part in html for part in ("<script", "<img", "<b>", 'href="javascript'))
    assert 'class="math inline"' in html
