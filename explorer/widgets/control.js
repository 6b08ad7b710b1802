const FRAME = 350 // milliseconds that the play button stays on each stop
const DRAG = 150 // milliseconds between the values sent while a slider is held

export function render({model, el}) {
  // One edit is in flight at a time and only the newest waits behind it, so a drag cannot flood
  // the server, and the echo of an old value never pulls the slider back.
  let serial = model.acknowledged
  let waiting = null
  const idle = () => model.acknowledged >= serial
  function send(edit) {
    waiting = idle() ? null : edit
    if (!waiting) model.send_msg({...edit, serial: ++serial})
    el.ariaBusy = true
  }

  const input = (INPUTS[model.kind] ?? textInput)(model, (text) => send({text: String(text)}), idle)
  const help = h("p", {id: "help"})
  const formula = h("div", {class: "formula"})
  const error = h("p", {id: "error", role: "alert"})
  const offer = h("button", {type: "button", class: "offer"})
  offer.onclick = () => send({offer: true})
  input.main.id = "input"
  input.main.setAttribute("aria-describedby", "help error")
  el.className = `control ${model.kind}`
  el.append(h("label", {for: "input"}, model.label), ...input.parts, formula, help, error, offer)

  follow(model, ["text", "stops", "captions", "position", "acknowledged"], () => {
    if (idle() && waiting) send(waiting)
    if (!idle()) return
    el.ariaBusy = false
    input.update()
  })
  follow(model, ["help", "error", "offer"], () => {
    help.textContent = model.help
    error.textContent = model.error
    offer.textContent = model.offer
    offer.hidden = !model.offer
    input.main.ariaInvalid = Boolean(model.error)
    if (model.error) error.scrollIntoView({block: "nearest"})
  })
  follow(model, ["tex"], () => {
    formula.replaceChildren(...(model.tex ? [h("span", {class: "math"}, model.tex)] : []))
    typeset(formula)
  })
}

function textInput(model, send) {
  const box = h("input", {type: "text", spellcheck: false, autocomplete: "off", autocapitalize: "off"})
  let typing = false
  box.oninput = () => (typing = true)
  function commit() {
    if (typing) send(box.value)
    typing = false
  }
  box.onchange = box.onblur = commit
  box.onkeyup = (event) => {
    if (event.key == "Enter") commit() // in a notebook, Jupyter keeps Enter from making a change
  }
  return {main: box, parts: [box], update: () => typing || (box.value = model.text)}
}

function sliderInput(model, send) {
  const box = textInput(model, send)
  const slider = h("input", {type: "range", min: 0, "aria-label": `${model.label} slider`})
  let timer = null
  function commit() {
    clearTimeout(timer)
    timer = null
    send(model.stops[slider.value])
  }
  slider.onchange = commit
  slider.oninput = () => {
    box.main.value = slider.ariaValueText = model.stops[slider.value]
    timer ??= setTimeout(commit, DRAG)
  }
  function update() {
    if (timer) return
    box.update()
    slider.max = model.stops.length - 1
    slider.value = model.position
    slider.ariaValueText = model.text
  }
  return {main: box.main, parts: [slider, box.main], update}
}

function playerInput(model, send, idle) {
  const slider = sliderInput(model, send)
  const button = h("button", {type: "button", class: "play"})
  let timer = null
  function play(on) {
    clearInterval(timer)
    timer = on ? setInterval(advance, FRAME) : null
    Object.assign(button, {textContent: on ? "❚❚" : "▶", ariaLabel: on ? "Pause" : "Play"})
  }
  function advance() {
    if (model.position + 1 >= model.stops.length || !button.checkVisibility()) play(false)
    else if (idle() && !pageIsBusy(button)) send(model.stops[model.position + 1])
  }
  button.onclick = () => {
    if (!timer && model.position + 1 >= model.stops.length) send(model.stops[0])
    play(!timer)
  }
  play(false)
  return {...slider, parts: [button, ...slider.parts]}
}

/** The page sets this variable while it computes; it reaches through every shadow root. */
function pageIsBusy(element) {
  return getComputedStyle(element).getPropertyValue("--busy") == "1"
}

function menuInput(model, send) {
  const menu = h("select")
  menu.onchange = () => send(menu.value)
  function update() {
    if (String([...menu.options].map((option) => option.text)) != String(model.captions)) {
      menu.replaceChildren(...model.stops.map((value, i) => h("option", {value}, model.captions[i])))
    }
    menu.selectedIndex = model.position
  }
  return {main: menu, parts: [menu], update}
}

function switchInput(model, send) {
  const toggle = h("input", {type: "checkbox", role: "switch"})
  toggle.onchange = () => send(model.stops[Number(toggle.checked)])
  return {main: toggle, parts: [toggle], update: () => (toggle.checked = model.position == 1)}
}

const INPUTS = {slider: sliderInput, player: playerInput, menu: menuInput, switch: switchInput}
