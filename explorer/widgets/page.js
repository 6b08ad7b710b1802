// The scripts of this folder are joined into one module, and this is its entry.

/** Each makes the element for a widget. One that holds others gives it `slots`: see `arrange`. */
const views = () => ({
  Animation: animationView, Box: boxView, Button: buttonView, Chart: chartView, Clock: clockView,
  Control: controlView, Prose: proseView, Shell: shellView,
})

export function render({model, el}) {
  el.className = "" // Panel's would be taken for one of ours
  const page = new Page(model, el)
  model.on("msg:custom", (parts) => page.receive(unpack(parts)))
  page.send({}, null)
}

function unpack([text, vectors, ...matrices]) {
  const numbers = new Float64Array(vectors.buffer, vectors.byteOffset, vectors.length)
  return JSON.parse(text, (_, value) =>
    value?.$vector ? numbers.subarray(...value.$vector) : matrices[value?.$matrix] ?? value)
}

/** The browser's side of page.py. Widgets also signal to each other through it. */
class Page extends EventTarget {
  constructor(model, el) {
    super()
    Object.assign(this, {model, el, widgets: new Map(), unanswered: new Map(), early: new Map()})
    this.moment = null // how far the clock is from 0 to 1; null at rest
  }

  /** Resolves to the reply, once its changes are shown. One `gesture` is one step of history. */
  send(message, gesture = {}) {
    const serial = Math.random().toString(36)
    return new Promise((resolve) => {
      this.unanswered.set(serial, {resolve, gesture})
      this.model.send_msg({...message, serial})
      this.emit("traffic")
    })
  }

  get busy() {
    return Boolean(this.unanswered.size || this.shell?.state.status)
  }

  emit(name) {
    this.dispatchEvent(new Event(name))
  }

  /** Messages are applied in order, from the answer to our hello on. */
  receive(message) {
    this.early.set(message.count, message)
    if (this.unanswered.has(message.answers)) this.next ??= message.count
    while ((message = this.early.get(this.next))) {
      this.early.delete(this.next++)
      this.apply(message)
    }
  }

  apply({root, changes, answers, reply}) {
    const cause = this.unanswered.get(answers)
    this.unanswered.delete(answers)
    const entries = Object.entries(changes)
    for (const [id, state] of entries) {
      if (!this.widgets.has(id)) this.widgets.set(id, new Widget(this, state))
      Object.assign(this.widgets.get(id).state, state)
    }
    if (!this.shell) this.el.append((this.shell = this.widgets.get(root)).el)
    if (entries.some(([, state]) => state.items)) this.arrange(this.shell)
    for (const [id, state] of entries) this.widgets.get(id).notify(state, cause?.gesture)
    cause?.resolve(reply)
    this.emit("traffic")
  }

  /** Items share a single slot, or else take one each. A widget may have moved from elsewhere. */
  arrange({el, state}) {
    const items = state.items.map((id) => this.widgets.get(id))
    el.slots?.forEach((slot, index) => {
      const wanted = (el.slots.length > 1 ? [items[index]] : items).map((item) => item.el)
      const same = slot.children.length == wanted.length && wanted.every((each, i) => slot.children[i] == each)
      if (!same) slot.replaceChildren(...wanted)
    })
    items.forEach((item) => this.arrange(item))
  }
}

class Widget {
  constructor(page, state) {
    Object.assign(this, {page, state, followers: []})
    this.el = views()[state.widget](this, state, page)
  }

  /** Call `update` whenever one of these parts of the state arrives; without names, any part. */
  follow(names, update) {
    this.followers.push({names, update})
  }

  notify(changes, gesture) {
    for (const {names, update} of this.followers) {
      if (!names || names.some((name) => name in changes)) update(gesture)
    }
  }

  send(message, gesture) {
    return this.page.send({to: this.state.id, ...message}, gesture)
  }
}
