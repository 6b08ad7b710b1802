// The scenes of the method in motion. Each draws itself on a Sketch `s`, from the data that
// plots/scenes.py gives, at a progress `p` from 0 to 1. It begins where the one before it ends.

// Bands of the picture, as shares of its height from the top.
const PATHS_BAND = [0, 0.78]
const AFTER_BAND = [0, 0.24]
const FAN_BAND = [0.3, 0.72]
const BEFORE_BAND = [0.78, 1]
const MESH_BAND = [0.04, 0.8]
const STRIP_BAND = [0.88, 0.98]
const BARS_BAND = [0.36, 0.99]

function drawScene(s, story, index, p) {
  const scenes = {paths: pathsScene, convolution: convolutionScene, blocks: blocksScene, matrix: matrixScene, cross: crossScene, shrink: shrinkScene}
  scenes[story.order[index]](s, story, p)
}

function pathsScene(s, story, p) {
  s.view = pathsView(story)
  drawWindow(s, story)
  drawPaths(s, story, phase(p, 0, 0.7), phase(p, 0.7, 1))
  s.axis()
}

function convolutionScene(s, story, p) {
  const {paths, convolution: {knot, moves}, common: {window: [low, high], x0, colours}} = story
  const [gather, rise] = [phase(p, 0.1, 0.35), phase(p, 0.3, 0.42)]
  // The fan goes to the window's left end, sweeps across it, and returns to x₀.
  const swept = mix(low, high, phase(p, 0.52, 0.88))
  const from = p < 0.52 ? mix(x0, low, phase(p, 0.42, 0.52)) : mix(swept, x0, phase(p, 0.88, 1))
  s.view = zoom(pathsView(story), windowView(story), gather)
  drawWindow(s, story)
  s.faded(1 - phase(p, 0, 0.2), () => drawPaths(s, story, 1, 1))
  const level = (node) => mix(PATHS_BAND[1], PATHS_BAND[0], paths.times[node])
  const ends = Array.from(moves, (move, k) => {
    const x = rowOf(paths.x, k)
    return [
      [s.X(mix(x[knot], from, gather)), s.Y(mix(level(knot), FAN_BAND[0], gather))],
      [s.X(mix(x[knot - 1], from + move, gather)), s.Y(mix(level(knot - 1), FAN_BAND[1], gather))],
    ]
  })
  s.faded(phase(p, 0, 0.1), () => drawFan(s, ends, colours.mark, mix(1, 0.3, gather)))
  s.faded(gather, () => drawBefore(s, story))
  s.faded(rise, () => drawMean(s, story, from, p < 0.52 ? low : swept, rise))
  s.axis()
}

function blocksScene(s, story, p) {
  const {convolution: {moves}, common: {x0, colours}} = story
  const [leave, arrive] = [1 - phase(p, 0, 0.12), phase(p, 0.08, 0.22)]
  s.view = zoom(windowView(story), meshView(story), phase(p, 0.2, 0.95))
  drawWindow(s, story)
  s.faded(leave, () => {
    const ends = Array.from(moves, (move) => [[s.X(x0), s.Y(FAN_BAND[0])], [s.X(x0 + move), s.Y(FAN_BAND[1])]])
    drawFan(s, ends, colours.mark, 0.3)
    drawMean(s, story, x0, Infinity, 1)
  })
  s.faded(1 - arrive, () => drawBefore(s, story))
  s.faded(arrive, () => {
    drawFunction(s, story)
    drawPieces(s, story, () => 0)
  })
  s.axis()
}

function matrixScene(s, story, p) {
  const count = story.matrix.shades.shape[1]
  const [low, high] = story.blocks.held
  // The block that holds x₀ stands up first, and the others follow from there outwards.
  const leader = Math.max(0, Math.min(count - 1, Math.floor(((story.common.x0 - low) / (high - low)) * count)))
  const start = (k) => 0.35 + (0.3 * Math.abs(k - leader)) / Math.max(leader, count - 1 - leader, 1)
  s.view = meshView(story)
  s.faded(1 - phase(p, 0, 0.15), () => {
    drawWindow(s, story)
    drawFunction(s, story)
  })
  s.faded(1 - phase(p, 0.4, 0.7), () => s.axis())
  if (p < 1) drawPieces(s, story, (k) => (k == leader ? phase(p, 0.08, 0.38) : phase(p, start(k), start(k) + 0.3)))
  else drawMatrix(s, story, story.matrix.shades)
  s.faded(phase(p, 0.85, 1), () => labelMatrix(s, story, "Φ"))
}

function crossScene(s, story, p) {
  const {cross: {rows, columns, rebuilt, labels}, matrix: {shades}, common: {colours}} = story
  const [width, height] = [s.right - s.left, s.bottom - s.top]
  const [across, down] = [Math.max(width / shades.shape[1], 2) / 2, Math.max(height / shades.shape[0], 2) / 2]
  const [ys, xs] = [Array.from(rows, s.Y), Array.from(columns, (share) => mix(s.left, s.right, share))]
  const sampled = [
    ...ys.map((y) => [s.left, y - down, s.right, y + down]),
    ...xs.map((x) => [x - across, s.top, x + across, s.bottom]),
  ]
  s.faded(1 - 0.94 * phase(p, 0.05, 0.22), () => drawMatrix(s, story, shades))
  s.clipped(sampled, () => drawMatrix(s, story, shades))
  const reached = rebuilt.length * Math.max(0, (p - 0.38) / 0.62)
  rebuilt.forEach((each, k) => s.faded(phase(reached, k, k + 0.4), () => drawMatrix(s, story, each)))
  s.faded(phase(p, 0, 0.1), () => {
    for (const y of ys) s.line([[s.left, y], [s.right, y]], colours.mark, 1.2)
    for (const x of xs) s.line([[x, s.top], [x, s.bottom]], colours.mark, 1.2)
  })
  labelMatrix(s, story, labels[Math.min(Math.ceil(reached), rebuilt.length) - 1] ?? "Φ")
}

function shrinkScene(s, story, p) {
  const {shrink: {lefts, rights, columns, labels, u, label}, common: {window: ends, colours}} = story
  const [arrive, done] = [phase(p, 0, 0.15), phase(p, 0.8, 0.95)]
  s.faded(1 - arrive, () => crossScene(s, story, 1))
  s.view = [Math.min(...lefts, ends[0]), Math.max(...rights, ends[1])]
  const count = Math.max(1, Math.ceil(lefts.length * phase(p, 0.12, 0.82)))
  const level = (k) => s.Y(mix(BARS_BAND[1], BARS_BAND[0], k / lefts.length))
  s.faded(arrive, () => {
    for (let k = 0; k < count; k++) {
      const [left, right, top, bottom] = [s.X(lefts[k]), s.X(rights[k]), level(k + 1), level(k)]
      const colour = k == count - 1 && p < 0.82 ? colours.mark : colours.function
      const blocks = (right - left) / columns[k] > 5 ? columns[k] : 1 // narrower ones are drawn as one
      for (let b = 0; b < blocks; b++) {
        s.box(mix(left, right, b / blocks) + 0.5, top + (bottom - top) / 5, mix(left, right, (b + 1) / blocks) - 0.5, bottom, colour)
      }
    }
    s.faded(1 - done, () => s.text(labels[count - 1], s.left, s.Y(AFTER_BAND[1]), {color: s.ink}))
    s.text("time →", s.left - s.em, s.Y((BARS_BAND[0] + BARS_BAND[1]) / 2), {align: "center", angle: -Math.PI / 2})
    s.axis()
  })
  // The window grows into a picture of u above the last mesh.
  const [near, far] = ends.map(s.X)
  const [left, right] = [mix(near, mix(s.left, s.right, 0.25), done), mix(far, mix(s.left, s.right, 0.75), done)]
  const [floor, apex] = [s.Y(AFTER_BAND[1]), s.Y(BARS_BAND[0])]
  s.faded(done, () => {
    s.shape([[left, floor], [right, floor], [far, apex], [near, apex]], s.edge, 0.25)
    const scale = (ends[1] - ends[0]) / (right - left)
    s.view = [ends[0] - (left - s.left) * scale, ends[1] + (s.right - right) * scale]
    s.curve(u, AFTER_BAND, colours.result)
    s.text(label, (left + right) / 2, s.top - 0.8 * s.em, {color: s.ink, align: "center"})
  })
}

function padded(low, high) {
  return [low - (high - low) / 20, high + (high - low) / 20]
}

function pathsView({paths: {x}, common: {window: [low, high]}}) {
  return padded(x.reduce((a, b) => Math.min(a, b), low), x.reduce((a, b) => Math.max(a, b), high))
}

const windowView = (story) => padded(...story.common.window)
const meshView = (story) => story.blocks.extent

function drawWindow(s, {common}) {
  const [left, right] = common.window.map(s.X)
  s.faded(0.2, () => s.box(left, s.top, right, s.bottom, s.edge))
  const inside = right - left > 8 * s.em
  s.text(inside ? "window" : "← window", right + (inside ? -0.4 : 0.4) * s.em, s.top + 0.8 * s.em, {align: inside ? "right" : "left"})
}

/** The paths, `grown` from x₀ towards t = 0, and `weighed` so that the light ones fade. */
function drawPaths(s, {paths: {times, x, weights, f, label}, common: {x0, colours}}, grown, weighed) {
  const level = (time) => s.Y(mix(PATHS_BAND[1], PATHS_BAND[0], time))
  const first = Math.round((1 - grown) * (times.length - 1))
  if (f) s.curve(f, [PATHS_BAND[1] + 0.03, 1], colours.function)
  s.line([[s.left, level(0)], [s.right, level(0)]], s.edge)
  weights.forEach((weight, k) => {
    const points = rowOf(x, k).map((place, node) => [s.X(place), level(times[node])]).slice(first)
    s.faded(mix(0.55, 0.08 + 0.82 * weight, weighed), () => {
      s.line(points, colours.function, 1.2)
      s.dot(...points[0], colours.function, mix(2, 1.5 + 3 * weight, weighed))
    })
  })
  s.dot(s.X(x0), level(1), colours.mark, 5)
  s.text("x₀", s.X(x0), level(1) - 0.9 * s.em, {color: s.ink, align: "center"})
  s.text("t = T", s.left, level(1))
  s.text("t = 0", s.left, level(0) - 0.7 * s.em)
  if (f) s.text(label, s.left, s.Y(0.87), {color: s.ink})
}

function drawFan(s, segments, colour, alpha) {
  s.faded(alpha, () => s.clipped([[s.left, s.top, s.right, s.bottom]], () => segments.forEach((each) => s.line(each, colour))))
}

function drawBefore(s, {convolution: {before, labels}, common: {colours}}) {
  s.curve(before, BEFORE_BAND, colours.function)
  s.text(labels[0], s.left, s.Y(BEFORE_BAND[0]) - 0.2 * s.em, {color: s.ink})
}

/** The kernel at `from`, and the means that it has taken as far as `until`. */
function drawMean(s, {convolution: {kernel, after, labels}, common: {colours}}, from, until, rise) {
  const [top, bottom] = FAN_BAND
  s.curve({...kernel, x: kernel.x.map((offset) => from + offset)}, [mix(bottom, top, rise / 2), bottom], colours.mark)
  s.curve(after, AFTER_BAND, colours.result, until)
  const nearest = after.x.reduce((best, x, i) => (Math.abs(x - from) < Math.abs(after.x[best] - from) ? i : best), 0)
  const point = [s.X(from), s.Y(mix(AFTER_BAND[1], AFTER_BAND[0], after.y[nearest]))]
  s.line([point, [s.X(from), s.Y(top)]], colours.mark)
  s.dot(...point, colours.mark, 5)
  s.text(labels[1], s.left, s.top - 0.8 * s.em, {color: s.ink})
  s.text("one step", s.left, s.Y((top + bottom) / 2))
}

/** The function along the whole mesh, in a colour that changes from block to block. */
function drawFunction(s, {blocks: {heights, held: [low, high], label}, common: {colours}}) {
  const [count, points] = heights.shape
  s.clipped([[s.left, 0, s.right, s.bottom]], () => {
    for (let k = 0; k < count; k++) {
      const place = (share) => s.X(mix(low, high, (k + share) / count))
      if (place(1) < s.left || place(0) > s.right) continue
      const curve = rowOf(heights, k).map((y, i) => [place((i + 0.5) / points), s.Y(mix(MESH_BAND[1], MESH_BAND[0], y / 255))])
      const [colour, floor] = [k % 2 ? colours.next : colours.function, s.Y(STRIP_BAND[0] - 0.02)]
      s.shape([[curve[0][0], floor], ...curve, [curve.at(-1)[0], floor]], colour, 0.16)
      s.line(curve, colour, Math.min(2.2, (place(1) - place(0)) / 8 + 1.1))
    }
  })
  s.text(label, s.left, s.top - 0.8 * s.em, {color: s.ink})
}

/** Each block as a strip of colour, which `turned(k)` takes from its place on the mesh to its column. */
function drawPieces(s, {blocks: {held: [low, high]}, matrix: {shades}, common: {colours}}, turned) {
  const [image, [points, count]] = [imageOf(shades, colours.heat), shades.shape]
  const [length, breadth] = [(s.X(high) - s.X(low)) / count, s.Y(STRIP_BAND[1]) - s.Y(STRIP_BAND[0])]
  const column = (s.right - s.left) / count
  s.clipped([[s.left, 0, s.right, s.bottom]], () => {
    for (let k = 0; k < count; k++) {
      const turn = turned(k)
      const [wide, long] = [mix(breadth, column, turn), mix(length - Math.min(length / 6, 3), s.bottom - s.top, turn * turn)]
      const x = mix(s.X(low) + (k + 0.5) * length, s.left + (k + 0.5) * column, turn)
      s.pen.save()
      s.pen.translate(x, mix(s.Y(STRIP_BAND[0]) + breadth / 2, s.Y(0.5), turn))
      s.pen.rotate(((turn - 1) * Math.PI) / 2)
      s.pen.drawImage(image, k, 0, 1, points, -wide / 2, -long / 2, wide, long)
      s.pen.restore()
    }
  })
}

function drawMatrix(s, {common: {colours}}, shades) {
  s.pen.drawImage(imageOf(shades, colours.heat), s.left, s.top, s.right - s.left, s.bottom - s.top)
}

function labelMatrix(s, {matrix: {shades, across, down, scale}, common: {colours}}, name) {
  const count = shades.shape[1]
  s.faded(0.5, () => {
    for (let k = 1; k < count && (s.right - s.left) / count > 6; k++) {
      s.line([s.top, s.bottom].map((y) => [mix(s.left, s.right, k / count), y]), s.card, 0.8)
    }
  })
  const [y, key] = [s.top - 0.8 * s.em, 2 * s.em]
  s.text(name, s.left, y, {color: s.ink})
  s.text(across, (s.left + s.right) / 2, s.bottom + s.em, {align: "center"})
  s.text(down, s.left - 0.8 * s.em, s.Y(0.5), {align: "center", angle: -Math.PI / 2})
  s.text(scale, s.right - key - s.em / 3, y, {align: "right"})
  colours.heat.forEach((colour, i) => s.box(s.right - key * (1 - i / 256), y - s.em / 3, s.right, y + s.em / 3, colour))
}
