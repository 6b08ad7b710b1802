"""A teacher's file, with the things that editors and mail programs put in one."""

from playwright.sync_api import expect

LESSON = r"""---
author: A colleague
---
```sh
# not the title
```

Packets and walls
=================

<!-- Ask them first. -->

Start: ?preset=cauchy&paths=1000&
n=32 (the default is too slow)

Pictures: $\bbox[background:url(/box.png)]{w}$ and $\mmlToken{mglyph}[src="/glyph.png"]{}$.
"""


def test_a_lesson_is_read_as_meant_and_fetches_nothing(explorer, lesson_file):
    lesson_file.write_text(LESSON)
    page = explorer.open("tab=lessons&lessons.lesson=mine").page
    expect(page.get_by_role("heading", name="Packets and walls")).to_be_visible()
    assert explorer.tile("by low rank")[0] == "0.6369792"  # for n = 32
    assert not any(words in explorer.text for words in ("colleague", "Ask them", "means no"))
    expect(page.locator(".prose .math[role=img]")).to_have_count(2)
    assert not explorer.problems  # an image that was asked for would be a 404
