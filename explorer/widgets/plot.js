const LONGEST_LABEL = 7 // characters, as in −1.5e−5

/** A Bokeh plot, embedded from a chart's blueprint and filled with its data: see drawing.py. */
class Plot {
  /** `listeners` are for Bokeh's events, and `zoomed`. */
  constructor(area, listeners = {}) {
    Object.assign(this, {area, listeners, done: Promise.resolve()})
    // Only a mouse zooms. With the tool on, a finger could not scroll the page.
    area.onpointermove = ({pointerType}) => this.allowZoom(pointerType == "mouse" && !this.drawing)
    area.onpointerleave = ({buttons}) => buttons || this.allowZoom(false)
  }

  /** Draw a chart's state, at a moment or at rest. Calls that overtake each other are merged. */
  show(state, moment) {
    this.wanted = [state, moment]
    const paint = () => this.wanted.length && this.paint(...this.wanted.splice(0))
    return (this.done = this.done.then(paint).catch(reportError))
  }

  async paint(state, moment) {
    if (!state.blueprint || !this.area.isConnected) return
    // Bokeh reads the theme's variables as it lays a plot out, so a new look needs a new plot.
    const style = getComputedStyle(this.area)
    const [weight, type, ink] = ["--weight", "--tick-size", "--muted"].map((name) => style.getPropertyValue(name))
    const look = [weight, type, ink].join()
    while (this.blueprint != state.blueprint || this.look != look) {
      this.look = look
      await this.embed(state, Number(weight), type.trim(), ink.trim())
      if (!state.blueprint) return // the chart has been emptied meanwhile
    }
    const frame = frameOf(state, moment)
    this.moving = frame.moving
    this.model.renderers.forEach((renderer, index) => {
      const layer = state[`layer${index}`]
      const changes = frame.moving ? layer.frames[frame.index] : undefined
      renderer.setv({name: layer.label, visible: !(frame.moving && layer.final)})
      if (this.drawn[index] != (changes ?? layer)) renderer.data_source.data = {...layer.columns, ...changes}
      this.drawn[index] = changes ?? layer
    })
    this.smooth = state.smooth
    this.makeRoom(state.film ? LONGEST_LABEL : 0)
    this.label(state.labels)
    this.fit(frame.limits, this.zoomed)
    await new Promise(requestAnimationFrame)
  }

  async embed(state, weight, type, ink) {
    const zoom = this.zoomed && this.blueprint == state.blueprint && this.ends()
    this.remove()
    this.blueprint = state.blueprint
    const views = await Bokeh.embed.embed_item(JSON.parse(this.blueprint), this.area)
    this.view = views.roots[0]
    const model = (this.model = this.view.model)
    model.name = state.key
    for (const canvas of canvasesIn(this.area)) keepSmoothing(canvas.getContext("2d"), () => this.smooth)
    this.drawn = []
    this.room = 0
    this.ranges = {x: model.x_range, y: model.y_range}
    const others = model.extra_y_ranges
    Object.assign(this.ranges, others instanceof Map ? Object.fromEntries(others) : others)
    model.renderers.forEach(({glyph}, index) => {
      const width = weight * state[`layer${index}`]?.width
      if (weight != 1 && width && "line_width" in glyph) glyph["size" in glyph ? "size" : "line_width"] = width
      if ("text_font_size" in glyph) glyph.text_font_size = type
    })
    const font = getComputedStyle(this.area).fontFamily
    // The theme's variables do not reach a colour bar.
    for (const bar of model.right.filter((each) => each.color_mapper)) {
      bar.setv({major_label_text_font_size: type, major_label_text_color: ink, major_label_text_font: font, width: 10 * weight})
      model.min_border_top = Math.ceil(0.6 * parseFloat(type)) // half of its highest label
    }
    for (const [name, listener] of Object.entries(this.listeners)) model.on_event(name, listener)
    model.on_event("rangesupdate", () => this.listeners.zoomed?.((this.zoomed = true)))
    this.label(state.labels)
    this.fit(zoom || state.limits, false)
    this.listeners.zoomed?.((this.zoomed = Boolean(zoom)))
  }

  label(labels) {
    const {below, left, right} = this.model
    below[0].axis_label = labels.x
    left[0].axis_label = labels.y
    if (this.ranges.right) right.find((each) => each.y_range_name == "right").axis_label = labels.right
  }

  fit(limits, keepZoom) {
    for (const [side, [start, end]] of Object.entries(limits)) {
      const heat = this.model.renderers[side.split("colour")[1]]
      if (heat) this.colour(heat.glyph.color_mapper, start, end)
      else if (!keepZoom) this.ranges[side].setv({start, end, reset_start: start, reset_end: end})
    }
  }

  /** A colour bar's labels may change at every frame of a film, and the map must not shake. */
  makeRoom(room) {
    if (room == this.room) return
    this.room = room
    for (const {formatter} of this.model.right.filter((each) => each.color_mapper && each.formatter.args)) {
      formatter.args = {room}
      this.view.invalidate_layout()
    }
  }

  colour(mapper, low, high) {
    if (mapper.low == low && mapper.high == high) return
    mapper.setv({low, high})
    // Bokeh makes no room for the bar's new labels by itself.
    if (!this.moving) this.view.invalidate_layout()
  }

  ends() {
    return Object.fromEntries(Object.entries(this.ranges).map(([side, {start, end}]) => [side, [start, end]]))
  }

  allowZoom(on) {
    const toolbar = this.model?.toolbar
    if (toolbar) toolbar.active_drag = on ? toolbar.tools[0] : null
  }

  /** What is painted now. */
  async canvas() {
    await Promise.race([this.view.ready, pause(100)]) // now and then it never resolves
    await new Promise(requestAnimationFrame)
    return this.view.export("png", true).canvas
  }

  remove() {
    const document = this.model?.document
    if (!document) return
    document.clear()
    Bokeh.documents.splice(Bokeh.documents.indexOf(document), 1)
    this.model = null
  }
}

function canvasesIn(root) {
  return [...root.querySelectorAll("*")].flatMap((each) => (each.matches("canvas") ? [each] : each.shadowRoot ? canvasesIn(each.shadowRoot) : []))
}

/** Bokeh has no option for it, and turns smoothing off before each image, which makes a map a mosaic. */
function keepSmoothing(context, wanted) {
  const {get, set} = Object.getOwnPropertyDescriptor(CanvasRenderingContext2D.prototype, "imageSmoothingEnabled")
  Object.defineProperty(context, "imageSmoothingEnabled", {get, set: (on) => set.call(context, on || wanted()), configurable: true})
}

/** Which of a chart's frames goes with a moment. The last one is the figure at rest. */
function frameOf({film, title, limits}, moment) {
  if (!film || moment == null) return {title, limits, moving: false}
  const index = frameAt(moment, film.titles.length)
  const moving = index < film.titles.length - 1
  return {index, moving, title: film.titles[index], limits: film.limits[index], time: moving ? film.times[index] : null}
}
