function boxView(widget, state) {
  const slot = h("div")
  const fold = state.kind == "fold"
  const title = state.title ? [h(fold ? "summary" : "h2", {}, state.title)] : []
  const box = title.length || state.kind == "grid" ? h(fold ? "details" : "div", {}, ...title, slot) : slot
  widget.follow(["kind", "columns"], () => {
    slot.className = state.kind == "grid" ? `cells of-${state.columns}` : "group"
    box.className = state.kind
  })
  if (fold) widget.follow(["opened"], () => (box.open ||= state.opened))
  return Object.assign(box, {slots: [slot]})
}
