function boxView(widget, state) {
  const slot = h("div")
  const fold = state.kind == "fold"
  const grid = state.kind.startsWith("grid")
  const title = state.title ? [h(fold ? "summary" : "h2", {}, state.title)] : []
  const box = title.length || grid ? h(fold ? "details" : "div", {}, ...title, slot) : slot
  widget.follow(["kind", "columns"], () => {
    slot.className = grid ? `cells of-${state.columns}` : "group"
    box.className = state.kind
  })
  if (fold) widget.follow(["opened"], () => (box.open ||= state.opened))
  return Object.assign(box, {slots: [slot]})
}
