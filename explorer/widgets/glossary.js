// Words of the glossary explain themselves on hover, focus or tap.

/** Mark the first use of each of the glossary's words within an element. */
function explain(element, page) {
  const {glossary} = page.shell.state
  page.words ??= new RegExp(`(?<![\\p{L}\\d])(${Object.keys(glossary).sort((a, b) => b.length - a.length).join("|")})(?![\\p{L}\\d])`, "giu")
  const seen = new Set()
  for (const text of [...element.childNodes].filter((node) => node instanceof Text)) {
    const parts = text.data.split(page.words).map((part, index) => {
      const meaning = index % 2 && glossary[part.length > 1 ? part.toLowerCase() : part]
      if (!meaning || seen.has(meaning)) return part
      seen.add(meaning)
      return h("dfn", {tabindex: 0, "aria-description": meaning}, part)
    })
    if (seen.size) text.replaceWith(...parts)
  }
}

/** The one box in which any word within `root` is explained. It stays while the pointer is on it. */
function tooltip(root) {
  const tip = h("div", {class: "tip", role: "tooltip", hidden: ""})
  function show({target}) {
    if (target == tip) return
    const word = target.closest("dfn")
    tip.hidden = !word
    if (!word) return
    tip.textContent = word.getAttribute("aria-description")
    const [place, frame] = [word.getBoundingClientRect(), root.getBoundingClientRect()]
    const below = place.bottom + tip.offsetHeight < frame.bottom
    tip.style.top = `${(below ? place.bottom : place.top - tip.offsetHeight) - frame.top}px`
    tip.style.left = `${Math.max(4, Math.min(place.left - frame.left, frame.width - tip.offsetWidth - 4))}px`
  }
  for (const name of ["pointerover", "focusin", "click"]) root.addEventListener(name, show)
  root.addEventListener("keydown", ({key}) => key == "Escape" && (tip.hidden = true))
  root.addEventListener("focusout", ({target}) => target.matches("dfn") && (tip.hidden = true))
  return tip
}
