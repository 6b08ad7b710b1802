function buttonView(widget, state) {
  const element = button("", () => widget.send({}))
  widget.follow(["label", "help", "disabled"], () => {
    Object.assign(element, {textContent: state.label, title: state.help, disabled: state.disabled})
  })
  return element
}
