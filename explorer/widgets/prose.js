function proseView(widget, state) {
  const prose = h("div", {class: "prose"})
  widget.follow(["html"], () => {
    prose.innerHTML = state.html
    typeset(prose)
  })
  widget.follow(["stale"], () => prose.classList.toggle("stale", state.stale))
  return prose
}
