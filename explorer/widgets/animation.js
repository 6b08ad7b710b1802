const SCENE_TIME = 5000 // milliseconds that a scene moves for
const SCENE_REST = 3000 // and then stands still, so that its caption can be read

/** The player of the scenes in scenes.js. At rest it shows the end of a scene. */
function animationView(widget, state, page) {
  const title = h("h3")
  const canvas = h("canvas")
  const area = h("div", {class: "area", role: "img"}, canvas)
  const caption = h("p", {class: "caption", "aria-live": "polite"})
  const message = h("p", {class: "message"})
  const last = state.order.length - 1
  let [index, progress] = [state.scene - 1, 1]
  let request = null
  let reporting = 0

  function paint() {
    const scene = state.common && state[state.order[index]]
    title.textContent = area.ariaLabel = scene ? `${index + 1}. ${scene.title}` : state.title
    if (caption.textContent != (scene?.caption ?? "")) {
      caption.textContent = scene?.caption ?? ""
      explain(caption, page)
    }
    message.textContent = state.message || (scene ? "" : page.shell?.state.status || "Nothing to draw yet.")
    chapters.forEach((chapter, i) => {
      chapter.ariaCurrent = i == index ? "step" : null
      chapter.style.setProperty("--played", i == index ? progress : 0)
    })
    bar.hidden = save.disabled = !scene
    figure.classList.toggle("stale", state.stale)
    figure.classList.toggle("doubtful", state.doubtful)
    figure.dataset.moving = progress < 1
    if (!scene || !area.clientWidth) return
    const look = getComputedStyle(area)
    const size = [area.clientWidth, area.clientHeight]
    drawScene(new Sketch(canvas, size, devicePixelRatio, parseFloat(look.fontSize), look), state, index, progress)
  }

  /** Play a scene from a share of its length on. While `toggle` is on, the next ones follow. */
  async function go(to, from = 0) {
    cancelAnimationFrame(request)
    const moved = to != index
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches
    let [elapsed, before] = [(still ? 1 : from) * SCENE_TIME, performance.now()]
    index = to
    request = requestAnimationFrame(function advance(now) {
      elapsed += Math.max(0, Math.min(now - before, 100)) // a slow frame delays it, and skips nothing
      before = now
      if (progress != (progress = Math.min(1, elapsed / SCENE_TIME))) paint()
      if (!figure.isConnected || (progress == 1 && index == last)) toggle.play(false)
      else if (elapsed > SCENE_TIME + SCENE_REST) toggle.playing && go(index + 1)
      else request = requestAnimationFrame(advance)
    })
    progress = elapsed / SCENE_TIME
    paint()
    if (!moved) return
    reporting++
    await widget.send({scene: to + 1}, null)
    reporting--
  }
  function step(to) {
    if (to < 0 || to > last || !state.common) return
    toggle.play(false)
    go(to)
  }

  const toggle = playButton((on) => {
    toggle.ariaLabel = on ? "Pause the scenes" : "Play the scenes"
    if (!on) cancelAnimationFrame(request)
    else if (progress < 1) go(index, progress)
    else go(index == last ? 0 : index)
  })
  const chapters = state.order.map((name, i) =>
    button("", () => step(i), {class: "chapter", "aria-label": `${i + 1} ${name}`}))
  chapters.forEach((chapter, i) => chapter.append(`${i + 1} `, h("span", {}, state.order[i])))
  const bar = h("div", {class: "chapters", role: "group", "aria-label": "Scenes"}, toggle, ...chapters)
  const save = button("PNG", () => saveScene(page, state, area, index, progress), {class: "quiet", "aria-label": "Save the scene as PNG"})
  const enlarge = button("⤢", () => {
    const gesture = {}
    page.shell.send({field: "plots", text: state.key}, gesture)
    page.shell.send({field: "view", text: "present"}, gesture)
  }, {class: "quiet", title: "Enlarge", "aria-label": `Enlarge ${state.title}`})
  const heading = h("figcaption", {}, title, h("div", {class: "tools"}, save, enlarge))
  const figure = h("figure", {"data-key": state.key, class: "animation"}, heading, area, caption, bar, message)
  toggle.play(false)

  // A presenter's clicker sends these keys. On a projector they work wherever the focus is.
  document.addEventListener("keydown", (event) => {
    const way = {ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1}[event.key]
    const path = event.composedPath()
    const presented = page.shell.state.view == "present" && !path[0].matches?.("input, select")
    if (!way || event.altKey || event.metaKey || !figure.isConnected || !(presented || path.includes(figure))) return
    event.preventDefault()
    step(index + way)
  })

  widget.follow(["scene"], () => {
    if (reporting || state.scene - 1 == index) return
    toggle.play(false)
    ;[index, progress] = [state.scene - 1, 1]
  })
  widget.follow(null, paint)
  for (const news of ["theme", "status"]) page.addEventListener(news, paint)
  new ResizeObserver(paint).observe(area)
  return figure
}

/** What is shown now, at the size of a slide, under its title. */
async function saveScene(page, state, area, index, progress) {
  const [canvas, look, link] = [h("canvas"), getComputedStyle(area), linkNow(page)]
  const sketch = new Sketch(canvas, [1920, 1080], 1, 34, look, state[state.order[index]].title)
  drawScene(sketch, state, index, progress)
  const png = await new Promise((take) => canvas.toBlob(take))
  const name = fileName(page, {key: `${state.key}-${state.order[index]}`}, "png")
  download(name, png.slice(0, PNG_HEADER), commentChunk(link), png.slice(PNG_HEADER))
}
