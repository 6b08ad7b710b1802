export function render({model, el, view}) {
  const items = model.get_child("items")
  el.className = model.kind
  // Inline, as the style sheet's `display: flex` outranks the rule by which Bokeh hides a host.
  const hide = () => (view.el.style.display = view.model.visible ? "" : "none")
  view.on_change(view.model.properties.visible, hide)
  hide()
  if (model.kind == "fold") {
    const fold = h("details", {}, h("summary", {}, model.title), h("div", {class: "stack"}, ...items))
    follow(model, ["opened"], () => (fold.open ||= model.opened))
    el.append(fold)
  } else if (model.kind == "grid") {
    el.append(h("div", {class: `cells of-${model.columns}`}, ...items))
  } else {
    el.append(...(model.title ? [h("h2", {}, model.title)] : []), ...items)
  }
}
