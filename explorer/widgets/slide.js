// Charts saved as files. They are drawn again, out of sight, at the size and with the type of a slide.

const PNG_HEADER = 33 // bytes: the signature and the first chunk, which no other may precede

function fileName(page, {key}, suffix, time) {
  const when = time == null ? "" : `_t${Number(time.toPrecision(3))}`
  return `${key}_${page.shell.state.stem}${when}.${suffix}`
}

/** Run `use(canvas, paint)`, where `paint(moment)` draws the chart on that canvas. */
async function onSlide(page, state, use, zoom) {
  const still = {...state, stale: false, ...(zoom && {limits: zoom, film: state.film && {...state.film, limits: state.film.limits.map(() => zoom)}})}
  const {figure, plot, show} = chartFrame(still)
  const slide = page.shell.el.appendChild(h("div", {class: "slide", inert: ""}, figure))
  const canvas = h("canvas", {width: figure.offsetWidth, height: figure.offsetHeight})
  try {
    await use(canvas, async (moment) => {
      await show(moment)
      paintChart(canvas, figure, await plot.canvas())
    })
  } finally {
    plot.remove()
    slide.remove()
  }
}

function savePicture(page, state, plot, moment) {
  const link = linkNow(page)
  const {limits, time} = frameOf(state, moment)
  const zoom = plot.zoomed && {...limits, ...plot.ends()}
  return onSlide(page, state, async (canvas, paint) => {
    await paint(moment)
    const png = await new Promise((take) => canvas.toBlob(take))
    download(fileName(page, state, "png", time), png.slice(0, PNG_HEADER), commentChunk(link), png.slice(PNG_HEADER))
  }, zoom)
}

/** A PNG's chunk for a comment in UTF-8: its length, its type and fields, and their CRC-32. */
function commentChunk(text) {
  const body = new TextEncoder().encode(`iTXtComment\0\0\0\0\0${text}`)
  let crc = ~0
  for (const byte of body) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  const word = (value) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value)
  return new Blob([word(body.length - "iTXt".length), body, word(~crc)])
}

/** The first chart in sight that moves, recorded by the browser: as MP4 if it can, or else WebM. */
function saveVideo(page) {
  const state = [...page.widgets.values()].find(({el, state}) => state.film && el.isConnected)?.state
  const mimeType = ["video/mp4;codecs=avc1", "video/webm"].find((type) => MediaRecorder.isTypeSupported(type))
  return state && onSlide(page, state, async (canvas, paint) => {
    await paint(0)
    const recorder = new MediaRecorder(canvas.captureStream(), {mimeType, videoBitsPerSecond: 6e6})
    const recorded = new Promise((take) => (recorder.ondataavailable = take))
    const count = state.film.titles.length
    recorder.start()
    // The end is shown again, so that it has a length of its own.
    for (const index of [...Array(count).keys(), count - 1]) {
      await Promise.all([paint(index / (count - 1)), pause(FILM / count)])
    }
    recorder.stop()
    download(fileName(page, state, mimeType.match(/\/(\w+)/)[1]), (await recorded).data)
  })
}

/** The plot's picture under its title and legend, laid out as they are in the figure. */
function paintChart(canvas, figure, picture) {
  const origin = figure.getBoundingClientRect()
  const pen = canvas.getContext("2d")
  pen.resetTransform()
  pen.fillStyle = getComputedStyle(figure).backgroundColor
  pen.fillRect(0, 0, canvas.width, canvas.height)
  pen.translate(-origin.x, -origin.y)
  pen.textBaseline = "middle"

  const area = figure.querySelector("div.area > *").getBoundingClientRect()
  pen.drawImage(picture, area.x, area.y, area.width, area.height)
  for (const element of figure.querySelectorAll("h3, li, i")) {
    const {x, y, width, height} = element.getBoundingClientRect()
    const style = getComputedStyle(element)
    if (style.visibility == "hidden") continue
    pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`
    pen.fillStyle = pen.strokeStyle = style.color
    if (element.matches("i")) {
      if (element.dataset.colors) {
        const colors = element.dataset.colors.split(",")
        pen.strokeStyle = pen.createLinearGradient(x, 0, x + width, 0)
        colors.forEach((color, i) => pen.strokeStyle.addColorStop(i / (colors.length - 1), color))
      }
      pen.setLineDash({dashed: [12, 6], dotted: [5, 5]}[element.style.borderTopStyle] ?? [])
      pen.globalAlpha = style.opacity
      pen.lineWidth = height
      pen.stroke(new Path2D(`M${x} ${y + height / 2}h${width}`))
      pen.globalAlpha = 1
    } else {
      pen.textAlign = element.matches("li") ? "right" : "left"
      const caution = element.matches(".doubtful h3") ? " (unreliable)" : ""
      pen.fillText(element.textContent + caution, element.matches("li") ? x + width : x, y + height / 2)
    }
  }
}
