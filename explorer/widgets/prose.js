export function render({model, el}) {
  follow(model, ["html"], () => {
    el.innerHTML = model.html
    typeset(el)
  })
  follow(model, ["stale"], () => el.classList.toggle("stale", model.stale))
}
