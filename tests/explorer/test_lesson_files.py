import codecs
from dataclasses import replace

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


def read(tmp_path, text):
    (tmp_path / "a.md").write_text(text, encoding="utf-8")
    return read_lesson(tmp_path / "a.md")


@pytest.mark.parametrize("form", ["{}", "[open]({})", "<{}>", "`{}`"])
@pytest.mark.parametrize(
    ("usual", "wrapped"),
    [
        *(("&", each) for each in ("&\n", "\n&", "&  \n    ", "&\\\n", "&amp;\n", "&\n\n")),
        ("?", "?\n"),
        ("tab=", "tab=\n"),
        ("free", "fr\nee"),
        ("/(t", "/\n(t"),
        ("tab", "t\nab"),
    ],
)
def test_a_wrapped_link_is_read_whole(tmp_path, form, usual, wrapped):
    text = TEXT.replace(LINK + "\n", form.format(LINK.replace(usual, wrapped)))
    assert read(tmp_path, text) == LESSON


@pytest.mark.parametrize("form", ["{}", "[open]({})", "<{}>", "`{}`", "**{}**", "“{}”", "({})"])
@pytest.mark.parametrize(
    "remark", ["(the paper's)", "[see (a) and (b)]", "— slow", "(try $n=4$ & T=2)", "- a trap"]
)
def test_a_remark_after_the_link_is_kept_out_of_it_and_shown(tmp_path, form, remark):
    lesson = read(tmp_path, TEXT.replace(LINK, f"{form.format(LINK)} {remark}"))
    assert lesson.start == LESSON.start
    assert lesson.text.split("\n") == [remark, "", "", "Guess."]


@pytest.mark.parametrize("remark", ["", " (a trap)", "."])
@pytest.mark.parametrize("formula", ["x^2", "2 (x + pi)", "x^2 - sigma", "exp (-x^2) (1 + t)"])
def test_a_formulas_own_brackets_are_no_remark(tmp_path, formula, remark):
    lesson = read(tmp_path, f"# A\nStart: ?n=8&potential={formula}{remark}\nGuess")
    assert lesson.start == {"n": "8", "potential": formula}
    assert lesson.text.endswith("Guess")


@pytest.mark.parametrize("prose", ["Guess", "guess", "Try n=4.", "## Try", "$n=4$", "---", "预测"])
@pytest.mark.parametrize("link", ["?n=8", "?n=8&"])
def test_prose_right_under_the_link_is_no_part_of_it(tmp_path, link, prose):
    assert read(tmp_path, f"# A\nStart: {link}\n{prose}") == Lesson("A", {"n": "8"}, prose)


TITLE = "# Größe of σ\n"


@pytest.mark.parametrize(
    ("usual", "typed"),
    [
        *((TITLE, f"Größe of σ\n{line}\n") for line in ("==========", "---")),
        *((TITLE, each) for each in ("# Größe of σ #\n", "## Größe of σ\n", "#\xa0Größe of σ\n")),
        (TITLE, "---\nauthor: me\n# a key\ntags: [a]\n---\n" + TITLE),
        (TITLE, '---\ntitle: "Größe of σ"\n...\n'),
        (TITLE, "+++\ntitle = 'Größe of σ'\n+++\n"),
        (TITLE, "<!--\n# Draft\n\nStart: ?n=4\n```\n-->\n" + TITLE),
        (TITLE, "# Größe of σ <!-- or size -->\n"),
        ("Guess.", "Guess. <!-- 42\n\n## Explanation\n-->"),
        ("Guess.", "<!-- a --> Guess<!-- b -->."),
        (LINK, f"{LINK} <!-- n=4 is too few -->"),
        (f"Start: {LINK}", f"Start\n-----\n\n```text\n{LINK}\n```"),
        (f"Start: {LINK}", f"<!--\nStart: {LINK}\n-->"),
        (f"{TITLE}\nStart: {LINK}", f"---\nstart: {LINK}\n---\n{TITLE}"),
        (TEXT, f"```markdown\n{TEXT}```"),
    ],
)
def test_titles_front_matter_and_comments(tmp_path, usual, typed):
    assert read(tmp_path, TEXT.replace(usual, typed)) == LESSON


@pytest.mark.parametrize(
    "code",
    [
        "```python\n# a comment\nstart: n=4\n# Explanation\n<!-- shown -->\n```",
        "~~~\n# a comment\n~~~",
        "Write `<!-- this -->`.",
        "---",
    ],
)
def test_code_is_only_shown(tmp_path, code):
    lesson = read(tmp_path, f"{code}\n\n{TEXT}")
    assert lesson.text.startswith(code)
    assert replace(lesson, text="Guess.") == LESSON


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("Is it?\n\n## Predict\n\nGuess.\n\nAgain.\n\n## Try\n\nGo.", "Guess.\n\nAgain."),
        ("See [this](?n=4).\n\nIs it low?\n\nGo.", "Is it low?"),
        ("Go.", ""),
    ],
)
def test_a_lessons_question(text, question):
    assert Lesson("A", text=text).question == question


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
        (b"Start: ?n=8\n\n```\n# a comment\n```", "no title"),
        (b"x" * 300_000, "too long"),
    ],
    ids=["cut short", "no mark", "untitled", "no start", "empty", "code", "huge"],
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
