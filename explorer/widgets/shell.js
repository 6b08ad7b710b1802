export function render({model, el, view}) {
  let serial = model.acknowledged
  const page = h("div", {class: model.served ? "page served" : "page"})
  const showBusy = () => (page.ariaBusy = Boolean(model.status) || model.acknowledged < serial)
  function choose(field, text) {
    model.send_msg({field, text, serial: ++serial})
    showBusy()
  }

  const equation = h("div", {class: "equation"})
  const actions = h("div", {class: "actions"})
  const alerts = h("div", {class: "alerts", role: "alert"})
  const panels = h("div", {class: "panels", id: "panels", role: "tabpanel", tabindex: -1})
  const skip = h("button", {type: "button", class: "skip"}, "Skip to the results")
  const dialog = pythonDialog(model)
  skip.onclick = () => panels.focus()
  panels.append(...model.get_child("panels"))
  if (model.served) actions.append(copyButton("Copy link", () => location.href))
  actions.append(button("Show as Python", () => model.send_msg({field: "python"})))
  actions.append(themeButton(model, page, view, choose))
  page.append(
    skip,
    h("header", {}, h("h1", {}, "pathrank"), equation, actions),
    h("aside", {"aria-label": "Settings"}, model.get_child("sidebar")),
    h("main", {}, h("div", {class: "bar"}, tabBar(model, choose), progress(model)), alerts, panels),
    dialog,
  )
  el.append(page)
  if (model.served) {
    document.getElementById("loading")?.remove()
  } else {
    view.el.dataset.lmSuppressShortcuts = true // or typing "x" would make Jupyter cut the cell
    model.on("after_render", () => (model.mounted = true))
  }

  follow(model, ["status", "acknowledged"], showBusy)
  follow(model, ["blocked"], () => page.classList.toggle("blocked", model.blocked))
  follow(model, ["alerts"], () => alerts.replaceChildren(...model.alerts.map((t) => h("p", {}, t))))
  follow(model, ["equation"], () => {
    equation.replaceChildren(h("span", {class: "math"}, model.equation))
    typeset(equation)
  })
  // Replaced, not pushed: a drag would otherwise bury the Back button under its values.
  if (model.served) follow(model, ["query"], () => history.replaceState(null, "", `?${model.query}`))
  model.document.on_event("connection_lost", () => {
    page.classList.add("blocked", "offline")
    alerts.replaceChildren(h("p", {}, "The server has gone. Reload the page once it is back: the address holds your settings."))
  })
}

function button(caption, action) {
  return Object.assign(h("button", {type: "button"}, caption), {onclick: action})
}

function tabBar(model, choose) {
  const bar = h("div", {role: "tablist", "aria-label": "Views"})
  const tabs = model.tabs.map(([key, title]) => {
    const tab = bar.appendChild(button(title, () => choose("tab", key)))
    tab.setAttribute("aria-controls", "panels")
    return Object.assign(tab, {role: "tab", value: key})
  })
  bar.onkeydown = (event) => {
    const here = tabs.indexOf(event.target)
    const index = {ArrowLeft: here - 1, ArrowRight: here + 1, Home: 0, End: -1}[event.key]
    if (index === undefined) return
    event.preventDefault()
    tabs.at(index % tabs.length).focus()
    tabs.at(index % tabs.length).click()
  }
  follow(model, ["tab"], () => {
    for (const tab of tabs) {
      tab.ariaSelected = tab.value == model.tab
      tab.tabIndex = tab.value == model.tab ? 0 : -1
    }
  })
  return bar
}

function progress(model) {
  const words = h("span")
  const bar = h("progress", {max: 1, "aria-label": "Progress"})
  const status = h("div", {class: "status"}, words, bar)
  follow(model, ["status", "fraction"], () => {
    words.textContent = model.status
    if (model.fraction) bar.value = model.fraction
    else bar.removeAttribute("value")
  })
  return status
}

function themeButton(model, page, view, choose) {
  const system = matchMedia("(prefers-color-scheme: dark)")
  const isDark = () => (model.theme == "auto" ? system.matches : model.theme == "dark")
  const toggle = button("", () => choose("theme", isDark() ? "light" : "dark"))
  function apply() {
    page.dataset.theme = isDark() ? "dark" : "light"
    toggle.textContent = isDark() ? "Light theme" : "Dark theme"
  }
  // Plots read their colours from the style sheet, but only when they paint.
  const repaint = (parent) => (parent.request_repaint ? parent.request_repaint() : parent.child_views?.forEach(repaint))
  system.onchange = () => (apply(), repaint(view))
  model.on("theme", system.onchange)
  apply()
  return toggle
}

function pythonDialog(model) {
  const code = h("pre", {tabindex: 0})
  const dialog = h("dialog", {"aria-label": "This run as Python"})
  const save = button("Download", () => download("pathrank_run.py", new Blob([code.textContent])))
  const actions = [copyButton("Copy", () => code.textContent), save, button("Close", () => dialog.close())]
  dialog.append(h("h2", {}, "This run as Python"), code, h("div", {class: "actions"}, ...actions))
  model.on("msg:custom", (script) => {
    code.textContent = script
    dialog.showModal()
  })
  return dialog
}

function copyButton(caption, text) {
  const copy = button(caption, async () => {
    try {
      await navigator.clipboard.writeText(text())
    } catch {
      // A class reaches the lecturer's machine over plain http, where there is no clipboard API.
      const box = h("textarea", {}, text())
      copy.after(box)
      box.select()
      const copied = document.execCommand("copy")
      box.remove()
      copy.focus()
      if (!copied) return prompt("Copy this:", text())
    }
    copy.textContent = "Copied"
    setTimeout(() => (copy.textContent = caption), 2000)
  })
  return Object.assign(copy, {ariaLive: "polite"})
}
