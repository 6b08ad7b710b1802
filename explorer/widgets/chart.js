export function render({model, el, view}) {
  const title = h("h3")
  const legend = h("ul", {class: "legend"})
  const message = h("p", {class: "message"})
  const area = h("div", {class: "area", role: "img"}, model.get_child("plot") ?? "")
  const tools = h("div", {class: "tools"})
  const frame = h("figure", {}, h("figcaption", {}, title, tools), legend, area, message)
  const plot = () => view.child_views[0]

  const tool = (caption, describe, action) => {
    const button = tools.appendChild(h("button", {type: "button"}, caption))
    button.onclick = action
    follow(model, ["title", "stale"], () => {
      button.title = button.ariaLabel = describe(model.title)
      button.disabled = model.stale || !model.plot
    })
    return button
  }
  const unzoom = tool("Reset", (title) => `Reset the zoom of ${title}`, () => plot().reset())
  if (model.has_csv) tool("CSV", (title) => `Download ${title} as CSV`, () => model.send_msg("csv"))
  tool("PNG", (title) => `Save ${title} as an image`, () => savePicture(model, frame, plot()))
  const enlarge = () => (frame.matches(":fullscreen") ? document.exitFullscreen() : frame.requestFullscreen())
  if (document.fullscreenEnabled) tool("⤢", (title) => `Enlarge ${title}`, enlarge)
  model.on("msg:custom", (text) => download(`${model.key}.csv`, new Blob([text], {type: "text/csv"})))

  unzoom.hidden = true
  for (const range of model.plot ? [model.plot.x_range, model.plot.y_range] : []) {
    range.change.connect(() => queueMicrotask(() => (unzoom.hidden = !isZoomed(model.plot))))
  }
  follow(model, ["title", "legend", "message", "stale", "doubtful"], () => {
    title.textContent = area.ariaLabel = model.title
    legend.replaceChildren(...model.legend.map(legendItem))
    message.textContent = model.message || (model.plot ? "" : "Nothing to draw yet.")
    frame.classList.toggle("stale", model.stale)
    frame.classList.toggle("doubtful", model.doubtful)
    frame.dataset.key = model.key
  })
  el.append(frame)
}

function isZoomed({x_range, y_range}) {
  return [x_range, y_range].some((r) => r.start != r.reset_start || r.end != r.reset_end)
}

function legendItem({label, color, alpha, swatch, dash}) {
  const mark = h("i", {class: swatch})
  Object.assign(mark.style, {color, opacity: Math.max(alpha, 0.3), borderTopStyle: dash})
  return h("li", {}, mark, label)
}

/** Save the plot under its title and legend, laid out as they are on the page. */
function savePicture(model, frame, plot) {
  const origin = frame.getBoundingClientRect()
  const canvas = h("canvas", {
    width: origin.width * devicePixelRatio,
    height: origin.height * devicePixelRatio,
  })
  const pen = canvas.getContext("2d")
  pen.scale(devicePixelRatio, devicePixelRatio)
  pen.fillStyle = getComputedStyle(frame).backgroundColor
  pen.fillRect(0, 0, origin.width, origin.height)
  pen.translate(-origin.x, -origin.y)
  pen.textBaseline = "middle"

  const area = plot.el.getBoundingClientRect()
  pen.drawImage(plot.export("png", true).canvas, area.x, area.y, area.width, area.height)
  for (const element of frame.querySelectorAll("h3, li, i")) {
    const {x, y, width, height} = element.getBoundingClientRect()
    const style = getComputedStyle(element)
    pen.font = style.font
    pen.fillStyle = pen.strokeStyle = style.color
    if (element.matches("i")) {
      pen.setLineDash({dashed: [5, 3], dotted: [2, 2]}[element.style.borderTopStyle] ?? [])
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
  canvas.toBlob((blob) => download(`${model.key}.png`, blob))
}
