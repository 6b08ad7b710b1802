const FILM = 4000 // milliseconds from t = 0 to T

/** The frame, out of `count`, that is shown at a moment between 0 and 1. */
const frameAt = (moment, count) => Math.round(moment * (count - 1))

const momentText = (moment) => String(Number(Number(moment).toFixed(4)))

function clockView(widget, state, page) {
  const slider = h("input", {type: "range", min: 0, max: 1, step: 0.01, "aria-label": "Time slider"})
  const reading = h("output")
  let held = false
  let reporting = 0
  let request = null

  function show(moment) {
    const {times, end} = state
    const time = times.length && moment != null ? times[frameAt(moment, times.length)] : end * (moment ?? 1)
    slider.value = moment ?? 1
    reading.textContent = slider.ariaValueText = `t = ${Number(time.toPrecision(3))}`
    page.moment = moment
    page.emit("tick")
  }
  // The link keeps where the clock stopped, and the first word from it sends for the frames.
  async function report() {
    reporting++
    await widget.send({text: momentText(page.moment ?? 1)}, null)
    reporting--
  }
  function move(moment) {
    show(moment)
    if (!state.text && !reporting) report()
  }

  const toggle = playButton((on) => {
    cancelAnimationFrame(request)
    if (!on) return report()
    if ((page.moment ?? 1) == 1) {
      show(0)
      report()
    }
    let before = performance.now()
    request = requestAnimationFrame(function advance(now) {
      // A slow frame delays the film rather than skip part of it.
      if (state.times.length) show(Math.min(1, page.moment + Math.max(0, Math.min(now - before, 100)) / FILM))
      before = now
      if (page.moment == 1 || !toggle.isConnected || !(state.times.length || page.busy)) toggle.play(false)
      else request = requestAnimationFrame(advance)
    })
  })
  slider.oninput = () => {
    held = true
    move(Number(slider.value))
    if (toggle.playing) toggle.play(false)
  }
  slider.onchange = () => {
    held = false
    report()
  }

  const save = button("Save video", async () => {
    Object.assign(save, {disabled: true, textContent: "Recording…", ariaBusy: true})
    try {
      move(page.moment ?? 1)
      while (page.busy && !state.times.length) await pause(100)
      await saveVideo(page)
    } finally {
      Object.assign(save, {disabled: false, textContent: "Save video", ariaBusy: false})
    }
  }, {class: "quiet"})
  save.hidden = !window.MediaRecorder

  widget.follow(["text", "times", "end"], () => {
    const ours = toggle.playing || held || reporting
    show(ours ? page.moment : state.text ? Number(state.text) : null)
  })
  return h("div", {class: "clock"}, toggle, slider, reading, save)
}
