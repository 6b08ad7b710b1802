"""Motion, the projector view, drawing, history, and a phone."""

import base64

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import ExplorerPage

# The width of a video, and the height of the curve's peak in its first and last frames.
_WATCH = """async (data) => {
    const src = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (c) => c.charCodeAt())]))
    const video = Object.assign(document.createElement("video"), {src, muted: true})
    const until = (name) => new Promise((done) => video.addEventListener(name, done))
    function peak() {
        const pen = new OffscreenCanvas(1920, 1080).getContext("2d")
        pen.drawImage(video, 0, 0)
        // Left of the orange dot, which the codec smears into the blue beside it.
        const {data} = pen.getImageData(940, 150, 40, 900)
        return -data.findIndex((red, i) => i % 4 == 0 && data[i + 2] - red > 100)
    }
    await new Promise((done) => video.requestVideoFrameCallback(done))
    const first = peak()
    video.playbackRate = 16
    await Promise.all([until("ended"), video.play()])
    return [video.videoWidth, first, peak()]
}"""

# As Safari does when it has had too many.
_REFUSE_HISTORY = """() => {
    history.pushState = history.replaceState = () => { throw new DOMException("", "SecurityError") }
}"""


def test_u_moves_on_a_projector_without_the_server(explorer):
    sent = []
    explorer.page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    explorer.open("n=8&paths=1000").click("Enlarge Solution u(x,T)")
    assert (explorer.query["view"], explorer.query["plots"]) == ("present", "u")
    assert explorer.chart("u").bounding_box()["width"] > 1300
    expect(explorer.field("σ")).to_be_in_viewport(ratio=1)
    expect(explorer.field("n")).to_be_hidden()
    explorer.click("Choose…").click("Rank at each step", role="checkbox")
    explorer.click("n", role="checkbox").click("σ", role="checkbox").click("Close")
    assert (explorer.query["plots"], explorer.query["controls"]) == ("u,ranks", "solution.time,T,n")

    for moment, step in ((0, 1), (0.5, 4)):
        explorer.field("Time slider").fill(str(moment))
        u = explorer.settle().layers("u")
        x, y = u["low rank"]["x"], u["low rank"]["y"]
        assert y == pytest.approx((1 + moment) / (np.pi * (1 + x**2)), rel=0.01)
        assert "exact" not in u  # it is for T alone
        assert explorer.layers("ranks")["now"]["x"] == [step]
    assert explorer.query["solution.time"] == "0.5"
    expect(explorer.chart("u")).to_contain_text("u(x,0.5)")

    sent.clear()
    explorer.click("Play", wait=False)
    expect(explorer.page.get_by_role("button", name="Play")).to_be_visible()
    assert "exact" in explorer.settle().layers("u")
    assert sum("data_event" in str(frame) for frame in sent) == 1  # to say where it stopped

    video = base64.b64encode(explorer.download("Save video").path().read_bytes()).decode()
    width, first, last = explorer.page.evaluate(_WATCH, video)
    assert width == 1920
    assert first < last < 0

    # Inside another page.
    link = explorer.page.url
    explorer.page.goto(explorer.address.replace("explorer", "static/js/bokeh-gl.min.js"))
    explorer.page.set_content(f'<iframe src="{link}" width="800" height="500"></iframe>')
    frame = explorer.page.frame_locator("iframe")
    expect(frame.locator('figure[data-key="ranks"] canvas').first).to_be_in_viewport(ratio=1)
    expect(frame.get_by_label("n slider")).to_be_in_viewport(ratio=1)


def test_a_drawing_is_a_formula_and_back_undoes_each_change(explorer):
    explorer.open("preset=free&T=1&n=8&paths=1000")
    well = [(0.5 + 0.3 * z, 0.4 + 0.3 * np.exp(-6 * z**2)) for z in np.linspace(-1, 1, 15)]
    explorer.click("Draw V").drag("problem", *well)
    drawn, V = explorer.query["potential"], explorer.layers("problem")["V(x)"]
    assert "exp(" in drawn
    assert V["y"].min() < V["y"][[0, -1]].min() - 0.5
    assert abs(V["x"][V["y"].argmin()]) < 0.3

    track = explorer.field("T slider").bounding_box()
    explorer.page.mouse.move(track["x"] + track["width"] / 2, track["y"] + 10)
    explorer.page.mouse.down()
    for share in (0.4, 0.3):  # one drag, with several values on the way
        explorer.page.mouse.move(track["x"] + share * track["width"], track["y"] + 10)
        explorer.page.wait_for_timeout(200)
    explorer.page.mouse.up()
    dragged = explorer.settle().query["T"]
    assert explorer.click("Reset to preset").query["T"] == "4"
    for T, potential in ((dragged, drawn), ("1", drawn), ("1", "0")):
        explorer.page.go_back()
        expect(explorer.field("T")).to_have_value(T)
        expect(explorer.field("V(x,t)")).to_have_value(potential)

    explorer.settle().page.evaluate(_REFUSE_HISTORY)
    explorer.type("T", 3, wait=False)
    expect(explorer.field("T slider")).to_have_attribute("aria-valuetext", "3")
    assert explorer.query["T"] == "1"
    explorer.page.evaluate("delete history.pushState, delete history.replaceState")
    assert explorer.settle().query["T"] == "3"


def test_on_a_phone_a_finger_scrolls_and_draws(browser, address):
    size = {"width": 390, "height": 844}
    with browser.new_page(viewport=size, has_touch=True, is_mobile=True) as page:
        touch = page.context.new_cdp_session(page)

        def swipe(key, *points):
            box = phone.chart(key).locator("div.area").bounding_box()
            for index, (x, y) in enumerate(points):
                point = {"x": box["x"] + x * box["width"], "y": box["y"] + y * box["height"]}
                kind = "touchMove" if index else "touchStart"
                touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
            touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        phone = ExplorerPage(page, address).open("n=8&paths=1000")
        for thing in (phone.field("σ slider"), phone.chart("u")):
            expect(thing).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        expect(page.get_by_role("tab", name="Lessons")).to_be_in_viewport(ratio=1)

        phone.click("Draw f").chart("problem").scroll_into_view_if_needed()
        swipe("problem", *((x, 0.7 - 0.5 * x) for x in np.linspace(0.25, 0.75, 8)))
        assert "sigmoid" in phone.settle().query["initial"]
        top, whole = phone.chart("problem").bounding_box()["y"], phone.ranges("problem")
        swipe("problem", *((0.7 - y / 3, y) for y in np.linspace(0.7, 0.1, 8)))
        assert phone.settle().chart("problem").bounding_box()["y"] < top - 30
        assert phone.ranges("problem") == whole
        assert not phone.problems
