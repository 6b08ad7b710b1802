const FRAME = 350 // milliseconds that the play button stays on each stop
const DRAG = 150 // milliseconds between the values sent while a slider is held

function controlView(widget, state, page) {
  // One edit is in flight at a time and only the newest waits behind it, so a drag cannot flood
  // the server, and the echo of an old value never pulls the slider back.
  let flying = false
  let waiting = []
  async function send(edit, gesture) {
    waiting = [edit, gesture]
    if (flying) return
    flying = true
    while (waiting.length) await widget.send(...waiting.splice(0))
    flying = false
    input.update()
  }

  const inputs = {slider: sliderInput, player: playerInput, menu: menuInput, switch: switchInput, checks: checksInput}
  const input = (inputs[state.kind] ?? textInput)(state, (text, gesture) => send({text}, gesture), page)
  const label = h("label", {for: state.id})
  const help = h("p", {class: "help", id: `${state.id}-help`})
  const formula = h("div", {class: "formula"})
  const error = h("p", {class: "complaint", id: `${state.id}-error`, role: "alert"})
  const offer = button("", () => send({offer: true}), {class: "offer"})
  input.main.id = state.id
  input.main.addEventListener("keydown", ({key}) => key == "Escape" && state.error && send({discard: true}))
  input.main.setAttribute("aria-describedby", `${help.id} ${error.id}`)

  widget.follow(["text", "stops", "captions", "groups", "position", "ticked"], () => flying || input.update())
  widget.follow(["help", "error", "offer"], () => {
    help.textContent = state.help
    if (state.field != "preset") explain(help, page)
    error.textContent = state.error
    offer.textContent = state.offer
    offer.hidden = !state.offer
    input.main.ariaInvalid = Boolean(state.error)
    if (state.error) error.scrollIntoView({block: "nearest"})
  })
  widget.follow(["label"], () => (label.textContent = state.label))
  widget.follow(["tex"], () => {
    formula.replaceChildren(...(state.tex ? [h("span", {class: "math"}, state.tex)] : []))
    typeset(formula)
  })
  return h("div", {class: `control ${state.kind}`}, label, ...input.parts, formula, help, error, offer)
}

function textInput(state, send) {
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
  return {main: box, parts: [box], update: () => typing || (box.value = state.text)}
}

function sliderInput(state, send) {
  const box = textInput(state, send)
  const slider = h("input", {type: "range", min: 0, "aria-label": `${state.label} slider`})
  let timer = null
  let gesture = {}
  function commit() {
    clearTimeout(timer)
    timer = null
    send(state.stops[slider.value], gesture)
  }
  slider.onpointerdown = slider.onkeydown = (event) => event.repeat || (gesture = {})
  slider.onchange = commit
  slider.oninput = () => {
    box.main.value = slider.ariaValueText = state.stops[slider.value]
    timer ??= setTimeout(commit, DRAG)
  }
  function update() {
    if (timer) return
    box.update()
    slider.hidden = state.position < 0
    slider.max = state.stops.length - 1
    slider.value = state.position
    slider.ariaValueText = state.text
  }
  return {main: box.main, parts: [slider, box.main], update}
}

function playerInput(state, send, page) {
  const slider = sliderInput(state, send)
  const ended = () => state.position + 1 >= state.stops.length
  let timer = null
  const toggle = playButton((on) => {
    const gesture = {}
    clearInterval(timer)
    if (!on) return
    if (ended()) send(state.stops[0], gesture)
    timer = setInterval(() => {
      if (page.busy) return
      if (ended() || !toggle.isConnected) toggle.play(false)
      else send(state.stops[state.position + 1], gesture)
    }, FRAME)
  })
  return {...slider, parts: [toggle, ...slider.parts]}
}

/** A button with `playing` and `play(on)`, which tells `changed` of each change. */
function playButton(changed) {
  const toggle = button("▶", () => toggle.play(!toggle.playing), {class: "play", "aria-label": "Play"})
  toggle.play = (playing) => {
    Object.assign(toggle, {playing, textContent: playing ? "❚❚" : "▶", ariaLabel: playing ? "Pause" : "Play"})
    changed(playing)
  }
  return toggle
}

/** The heading of each group of options, with an element for each of them. */
function grouped({stops, captions, groups}, make) {
  const items = (heading) => stops.flatMap((value, i) => (groups[i] == heading ? make(value, captions[i]) : []))
  return [...new Set(groups)].map((heading) => [heading, items(heading)])
}

function menuInput(state, send) {
  const menu = h("select")
  let listed = null
  menu.onchange = () => send(menu.value)
  function update() {
    if (listed != String(state.captions)) {
      const groups = grouped(state, (value, caption) => h("option", {value}, caption))
      menu.replaceChildren(...groups.flatMap(([label, options]) => (label ? h("optgroup", {label}, ...options) : options)))
      listed = String(state.captions)
    }
    menu.value = state.stops[state.position]
  }
  return {main: menu, parts: [menu], update}
}

function switchInput(state, send) {
  const toggle = h("input", {type: "checkbox", role: "switch"})
  toggle.onchange = () => send(state.stops[Number(toggle.checked)])
  return {main: toggle, parts: [toggle], update: () => (toggle.checked = state.position == 1)}
}

function checksInput(state, send) {
  const list = h("div", {role: "group", "aria-label": state.label})
  const boxes = () => [...list.querySelectorAll("input")]
  let ticked = []
  let listed = null
  list.onchange = ({target: {value, checked}}) => {
    ticked = [...ticked.filter((name) => name != value), ...(checked ? [value] : [])]
    send(ticked.join())
  }
  function update() {
    if (listed != String(state.stops)) {
      const groups = grouped(state, (value, caption) => h("label", {}, h("input", {type: "checkbox", value}), caption))
      list.replaceChildren(...groups.map(([heading, lines]) => h("details", {}, h("summary", {}, heading), h("div", {}, ...lines))))
      listed = String(state.stops)
    }
    ticked = state.ticked
    for (const box of boxes()) {
      box.checked = ticked.includes(box.value)
      box.closest("details").open ||= box.checked
    }
  }
  return {main: list, parts: [list], update}
}
