/** `clock` has the `moment` to show, and says "tick" when that changes. */
function chartView(widget, state, page, clock = page) {
  const chart = chartFrame(state, {
    tap: ({x, y}) => state.clickable && !plot.drawing && Number.isFinite(x + y) && widget.send({x, y}),
    panstart: (event) => pens.begin(event),
    pan: (event) => pens.extend(event),
    panend: () => pens.end(),
    zoomed: (zoomed) => (unzoom.hidden = !zoomed),
  }, (item) => explain(item, page))
  const {figure, plot} = chart
  const pens = penBar(widget, state, plot)
  const tools = h("div", {class: "tools"})
  figure.querySelector("figcaption").append(tools)
  figure.querySelector(".key").append(pens.bar)

  const tool = (caption, describe, action) => {
    const element = tools.appendChild(button(caption, action, {class: "quiet"}))
    widget.follow(["title", "stale", "blueprint"], () => {
      element.title = element.ariaLabel = describe(state.title)
      element.disabled = state.stale || !state.blueprint
    })
    return element
  }
  const show = () => chart.show(clock.moment)
  function resetZoom() {
    plot.zoomed = false
    unzoom.hidden = true
    show()
  }
  const unzoom = tool("Reset", (title) => `Reset the zoom of ${title}`, resetZoom)
  unzoom.hidden = true
  tool("CSV", (title) => `Download ${title} as CSV`, async () => {
    // As the last line, and a comment, it leaves the header where every program looks for it.
    const {index, time} = frameOf(state, clock.moment)
    const [name, link] = [fileName(page, state, "csv", time), linkNow(page).replaceAll(",", "%2C")]
    const table = await widget.send({frame: index ?? null}, null)
    download(name, table, time == null ? "" : `# t = ${time}\n`, `# ${link}\n`)
  })
  tool("PNG", (title) => `Save ${title} as PNG`, () => savePicture(page, state, plot, clock.moment))
  tool("⤢", (title) => `Enlarge ${title}`, () => {
    const gesture = {}
    page.shell.send({field: "plots", text: state.key}, gesture)
    page.shell.send({field: "view", text: "present"}, gesture)
  })

  widget.follow(null, show)
  clock.addEventListener("tick", () => state.film && show())
  page.addEventListener("theme", show)
  page.addEventListener("status", () => chart.tell(page.shell.state.status))
  page.addEventListener("scene", resetZoom)
  new ResizeObserver(show).observe(plot.area)
  return figure
}

/** The part of a chart that is also saved: its title, its legend and its plot. */
function chartFrame(state, listeners, annotate = () => {}) {
  const title = h("h3")
  const legend = h("ul", {class: "legend"})
  const message = h("p", {class: "message"})
  const area = h("div", {class: "area", role: "img"})
  const figure = h("figure", {"data-key": state.key}, h("figcaption", {}, title), h("div", {class: "key"}, legend), area, message)
  const plot = new Plot(area, listeners)
  let listed = null
  let awaited = ""
  /** An empty chart says what the page is working on. */
  function tell(status = awaited) {
    awaited = status
    message.textContent = state.message || (state.blueprint ? "" : awaited || "Nothing to draw yet.")
  }
  async function show(moment) {
    const frame = frameOf(state, moment)
    title.textContent = area.ariaLabel = frame.title
    if (listed != state.legend) {
      legend.replaceChildren(...(listed = state.legend).map(legendItem))
      legend.querySelectorAll("span").forEach(annotate)
    }
    legend.classList.toggle("moving", frame.moving)
    tell()
    area.classList.toggle("true-to-scale", Boolean(state.aspect))
    figure.classList.toggle("stale", state.stale)
    figure.classList.toggle("doubtful", state.doubtful)
    // Container units would be 0 here, as the area may have no more than a least height.
    if (state.aspect) area.style = `--aspect: ${state.aspect}; --wide: ${area.clientWidth}px; --high: ${area.clientHeight}px`
    figure.ariaBusy = true
    const done = plot.show(state, moment)
    await done
    if (done == plot.done) figure.ariaBusy = false
  }
  return {figure, plot, show, tell}
}

function legendItem({label, color, alpha, swatch, dash, final, colors}) {
  const mark = h("i", {class: swatch})
  Object.assign(mark.style, {color, opacity: Math.max(alpha, 0.3), borderTopStyle: dash})
  if (colors.length) {
    mark.dataset.colors = colors
    mark.style.background = `linear-gradient(90deg, ${colors})`
  }
  return h("li", {class: final ? "final" : ""}, mark, h("span", {}, label))
}

/** Buttons that each turn the next drag over the plot into a stroke for the server to read. */
function penBar(widget, state, plot) {
  const ink = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  const line = ink.appendChild(document.createElementNS(ink.namespaceURI, "polyline"))
  let pen = null
  let stroke = []
  function take(index) {
    pen = index
    plot.drawing = pen != null
    plot.allowZoom(false)
    plot.area.classList.toggle("drawing", plot.drawing)
    buttons.forEach((each, i) => (each.ariaPressed = i == pen))
    line.setAttribute("points", (stroke = []))
    if (plot.drawing) plot.area.append(ink)
    else ink.remove()
  }
  const buttons = state.pens.map(([caption], index) =>
    button(caption, () => take(pen == index ? null : index), {class: "quiet", "aria-pressed": false}))

  function extend({x, y, sx, sy}) {
    if (pen == null || !Number.isFinite(x + y)) return
    stroke.push({x, y, sx, sy})
    line.setAttribute("points", stroke.map(({sx, sy}) => `${sx},${sy}`).join(" "))
  }
  function end() {
    if (pen == null) return
    const ends = plot.ends() // Bokeh measures a pointer on the left-hand axis
    const [[bottom, top], [low, high]] = [ends.y, ends[state.pens[pen][1]]]
    const y = stroke.map(({y}) => low + ((y - bottom) / (top - bottom)) * (high - low))
    widget.send({pen, x: stroke.map(({x}) => x), y, height: high - low})
    take(null)
  }
  const bar = h("div", {class: "tools"}, ...buttons)
  widget.follow(["drawable"], () => (bar.hidden = !state.drawable) && take(null))
  return {bar, begin: extend, extend, end}
}
