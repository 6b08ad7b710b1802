const mix = (from, to, share) => from + (to - from) * share

/** How far a part of a scene, which lasts from `start` to `end`, has got. It eases in and out. */
function phase(progress, start, end) {
  const share = Math.max(0, Math.min(1, (progress - start) / (end - start)))
  return share * share * (3 - 2 * share)
}

/** A range on the way between two others. Its width changes by a steady factor, as in a zoom. */
function zoom([a, b], [c, d], share) {
  const width = (b - a) * ((d - c) / (b - a)) ** share
  const way = Math.abs(d - c - (b - a)) > 1e-9 * width ? (width - (b - a)) / (d - c - (b - a)) : share
  const centre = mix((a + b) / 2, (c + d) / 2, way)
  return [centre - width / 2, centre + width / 2]
}

/** A cleared canvas, and a pen for it. `X` places an x of the `view`, and `Y` a share of the height. */
class Sketch {
  constructor(canvas, [width, height], ratio, em, look, title = "") {
    Object.assign(canvas, {width: Math.round(width * ratio), height: Math.round(height * ratio)})
    const [ink, muted, edge, card] = ["--ink", "--muted", "--edge", "--card"].map((name) => look.getPropertyValue(name))
    const pen = canvas.getContext("2d")
    const margins = {left: 1.6 * em, right: width - em, top: (title ? 3.6 : 1.6) * em, bottom: height - 1.7 * em}
    Object.assign(this, {pen, em, ink, muted, edge, card, view: [0, 1], weight: Math.max(1, em / 14)}, margins)
    pen.scale(ratio, ratio)
    Object.assign(pen, {lineJoin: "round", textBaseline: "middle", imageSmoothingEnabled: false})
    this.box(0, 0, width, height, card)
    pen.font = `bold ${1.2 * em}px ${look.fontFamily}`
    this.text(title, this.left, 1.2 * em, {color: ink})
    pen.font = `${0.9 * em}px ${look.fontFamily}`
  }

  X = (x) => mix(this.left, this.right, (x - this.view[0]) / (this.view[1] - this.view[0]))
  Y = (share) => mix(this.top, this.bottom, share)

  /** Whatever `draw` draws is only this opaque. */
  faded(alpha, draw) {
    if (alpha <= 0) return
    this.pen.save()
    this.pen.globalAlpha *= alpha
    draw()
    this.pen.restore()
  }

  /** Whatever `draw` draws is cut to some rectangles, each [left, top, right, bottom]. */
  clipped(rectangles, draw) {
    this.pen.save()
    this.pen.beginPath()
    for (const [left, top, right, bottom] of rectangles) this.pen.rect(left, top, right - left, bottom - top)
    this.pen.clip()
    draw()
    this.pen.restore()
  }

  trace(points) {
    this.pen.beginPath()
    for (const point of points) this.pen.lineTo(...point)
  }

  line(points, color, width = 1) {
    this.trace(points)
    Object.assign(this.pen, {strokeStyle: color, lineWidth: width * this.weight}).stroke()
  }

  shape(points, color, alpha) {
    this.trace(points)
    this.faded(alpha, () => Object.assign(this.pen, {fillStyle: color}).fill())
  }

  box(left, top, right, bottom, color) {
    Object.assign(this.pen, {fillStyle: color}).fillRect(left, top, right - left, bottom - top)
  }

  dot(x, y, color, radius) {
    this.pen.beginPath()
    this.pen.arc(x, y, radius * this.weight, 0, 2 * Math.PI)
    Object.assign(this.pen, {fillStyle: color}).fill()
  }

  /** With a halo, so that it can be read over a picture. */
  text(words, x, y, {color = this.muted, align = "left", angle = 0} = {}) {
    this.faded(1, () => {
      Object.assign(this.pen, {fillStyle: color, strokeStyle: this.card, lineWidth: 4 * this.weight, textAlign: align})
      this.pen.translate(x, y)
      this.pen.rotate(angle)
      this.pen.strokeText(words, 0, 0)
      this.pen.fillText(words, 0, 0)
    })
  }

  /** A filled curve whose heights from 0 to 1 span a band [top, bottom], as far as x = `until`. */
  curve({x, y, zero = 0}, [top, bottom], color, until = Infinity) {
    const level = (share) => this.Y(mix(bottom, top, share))
    const points = Array.from(x, (place, i) => [this.X(place), level(y[i])])
    this.clipped([[this.left, level(1.1), Math.min(this.right, this.X(until)), level(-0.1)]], () => {
      this.shape([[points[0][0], level(zero)], ...points, [points.at(-1)[0], level(zero)]], color, 0.16)
      this.line(points, color, 2.2)
    })
  }

  /** Round values of x along the bottom. */
  axis() {
    const [low, high] = this.view
    const least = ((high - low) * 6 * this.em) / (this.right - this.left)
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least)
    this.line([[this.left, this.bottom], [this.right, this.bottom]], this.edge)
    for (let k = Math.ceil(low / step); k * step <= high; k++) {
      const x = this.X(k * step)
      if (x < this.left + this.em / 2 || x > this.right - this.em) continue
      this.line([[x, this.bottom], [x, this.bottom + this.em / 3]], this.edge)
      this.text(String(Number((k * step).toPrecision(12))).replace("-", "−"), x, this.bottom + this.em, {align: "center"})
    }
    this.text("x", this.left - this.em, this.bottom)
  }
}

const shadedImages = new WeakMap()

/** A matrix of shades as an image, with a pixel for each entry. */
function imageOf(shades, colours) {
  if (!shadedImages.has(shades)) {
    const [height, width] = shades.shape
    const rgba = colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.substr(at, 2), 16)).concat(255))
    const pixels = new ImageData(width, height)
    for (let i = 0; i < shades.length; i++) pixels.data.set(rgba[shades[i]], 4 * i)
    const canvas = h("canvas", {width, height})
    canvas.getContext("2d").putImageData(pixels, 0, 0)
    shadedImages.set(shades, canvas)
  }
  return shadedImages.get(shades)
}

const rowOf = (matrix, row) => Array.from({length: matrix.shape[1]}, (_, i) => matrix[row * matrix.shape[1] + i])
