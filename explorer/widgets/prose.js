function proseView(widget, state, page) {
  const prose = h("div", {class: "prose"})
  let shown = []
  function show() {
    const {html, frames} = state
    const moment = page.moment ?? 1
    const frame = frames[frames.length == 1 && moment < 1 ? 0 : frameAt(moment, frames.length + 1)]
    if (shown[0] == html && shown[1] == frame) return
    shown = [html, frame]
    prose.innerHTML = html
    if (frame) prose.querySelector(".tiles").outerHTML = frame
    typeset(prose)
    for (const part of prose.querySelectorAll(".tiles :is(dt, .detail), .intro")) explain(part, page)
  }
  widget.follow(["html", "frames"], show)
  widget.follow(["stale"], () => prose.classList.toggle("stale", state.stale))
  page.addEventListener("tick", () => state.frames.length && show())
  // A link to another state of the page needs no reload, and so also works in a notebook.
  prose.onclick = (event) => {
    const link = event.target.closest("a.go")
    if (!link || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    page.shell.send({link: `${link.getAttribute("href")}&theme=${page.shell.state.theme}`})
  }
  return prose
}
