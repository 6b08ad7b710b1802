function shellView(widget, state, page) {
  const choose = (field, text) => widget.send({field, text})
  const equation = h("div", {class: "equation"})
  const alerts = h("div", {class: "alerts", role: "alert"})
  const aside = h("aside", {"aria-label": "Settings"})
  const results = h("div", {class: "results", id: "results", role: "tabpanel", tabindex: -1})
  const choices = h("div")
  const help = h("div", {class: "prose"})
  const code = h("pre", {tabindex: 0})
  const dialogs = {
    choices: dialog("What to show", choices),
    help: dialog("Help", help),
    python: dialog("This run as Python", code, copyButton("Copy", () => code.textContent),
      button("Download", () => download(fileName(page, {key: "pathrank"}, "py"), code.textContent))),
  }
  async function showHelp() {
    help.innerHTML ||= await widget.send({dialog: "help"})
    typeset(help)
    dialogs.help.showModal()
  }
  async function showPython() {
    const script = await widget.send({dialog: "python"})
    code.textContent = `# ${linkOf(page)}\n${script}`
    dialogs.python.showModal()
  }
  const fullscreen = () => (document.fullscreenElement ? document.exitFullscreen() : shell.requestFullscreen())
  const [full, present] = [{class: "when-full"}, {class: "when-present"}]
  const actions = h("div", {class: "actions"},
    button("Present", () => choose("view", "present"), full),
    button("Choose…", () => dialogs.choices.showModal(), present),
    document.fullscreenEnabled ? button("Full screen", fullscreen, present) : "",
    state.served ? copyButton("Copy link", () => linkNow(page)) : "",
    button("Show as Python", showPython, full),
    themeButton(widget, state, page, choose),
    button("Help", showHelp, full),
    button("Exit", () => choose("view", "full"), present))
  const shell = h("div", {class: state.served ? "page served" : "page"},
    button("Skip to the results", () => results.focus(), {class: "skip"}),
    h("header", {}, h("h1", {}, "pathrank"), equation, actions),
    aside,
    h("main", {}, h("div", {class: "bar"}, tabBar(widget, state, choose), progress(widget, state)), alerts, results),
    ...Object.values(dialogs))

  shell.append(tooltip(shell))
  page.addEventListener("traffic", () => (shell.ariaBusy = page.busy))
  widget.follow(["view"], () => (shell.dataset.view = state.view))
  widget.follow(["scene"], () => page.emit("scene"))
  widget.follow(["status"], () => page.emit("status"))
  widget.follow(["blocked"], () => shell.classList.toggle("blocked", state.blocked))
  widget.follow(["alerts"], () => alerts.replaceChildren(...state.alerts.map((text) => h("p", {}, text))))
  widget.follow(["equation"], () => {
    // In parts, so that a long one takes a second line rather than shrink.
    equation.replaceChildren(...state.equation.split(/\\quad /).map((part) => h("span", {class: "math"}, part)))
    typeset(equation)
  })
  if (state.served) {
    document.getElementById("loading")?.remove()
    keepHistory(widget, page)
    page.model.document.on_event("connection_lost", () => {
      shell.classList.add("blocked", "offline")
      aside.inert = results.inert = true
      alerts.replaceChildren(h("p", {}, "The connection is lost. The page will come back by itself, with your settings."))
      reconnect(page)
    })
  } else {
    page.el.getRootNode().host.dataset.lmSuppressShortcuts = true // or typing "x" would make Jupyter cut the cell
  }
  return Object.assign(shell, {slots: [aside, results, choices]})
}

function tabBar(widget, state, choose) {
  const tabs = state.tabs.map(([key, title]) =>
    button(title, () => choose("tab", key), {role: "tab", value: key, "aria-controls": "results"}))
  const bar = h("div", {role: "tablist", "aria-label": "Views"}, ...tabs)
  bar.onkeydown = (event) => {
    const here = tabs.indexOf(event.target)
    const index = {ArrowLeft: here - 1, ArrowRight: here + 1, Home: 0, End: -1}[event.key]
    if (index === undefined) return
    event.preventDefault()
    tabs.at(index % tabs.length).focus()
    tabs.at(index % tabs.length).click()
  }
  widget.follow(["tab"], () => {
    for (const tab of tabs) {
      tab.ariaSelected = tab.value == state.tab
      tab.tabIndex = tab.value == state.tab ? 0 : -1
    }
  })
  return bar
}

function progress(widget, state) {
  const words = h("span")
  const bar = h("progress", {max: 1, "aria-label": "Progress"})
  widget.follow(["status", "fraction"], () => {
    words.textContent = state.status
    if (state.fraction) bar.value = state.fraction
    else bar.removeAttribute("value")
  })
  return h("div", {class: "status"}, words, bar)
}

function themeButton(widget, state, page, choose) {
  const system = matchMedia("(prefers-color-scheme: dark)")
  const isDark = () => (state.theme == "auto" ? system.matches : state.theme == "dark")
  const toggle = button("", () => choose("theme", isDark() ? "light" : "dark"))
  system.onchange = () => {
    widget.el.dataset.theme = isDark() ? "dark" : "light"
    toggle.textContent = isDark() ? "Light theme" : "Dark theme"
    page.emit("theme")
  }
  widget.follow(["theme"], system.onchange)
  return toggle
}

function dialog(title, content, ...buttons) {
  const actions = h("div", {class: "actions"}, ...buttons, button("Close", () => element.close()))
  const element = h("dialog", {"aria-label": title}, h("div", {class: "head"}, h("h2", {}, title), actions), content)
  return element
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
