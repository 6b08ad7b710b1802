export function render({model}) {
  const button = h("button", {type: "button"})
  let serial = model.acknowledged
  button.onclick = () => {
    model.send_msg(++serial)
    button.ariaBusy = true
  }
  model.on("acknowledged", () => (button.ariaBusy = model.acknowledged < serial))
  follow(model, ["label", "help", "disabled"], () => {
    Object.assign(button, {textContent: model.label, title: model.help, disabled: model.disabled})
  })
  return button
}
