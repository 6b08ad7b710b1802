export function render({model}) {
  const button = h("button", {type: "button"})
  button.onclick = () => model.send_msg("click")
  follow(model, ["label", "help", "disabled"], () => {
    Object.assign(button, {textContent: model.label, title: model.help, disabled: model.disabled})
  })
  return button
}
