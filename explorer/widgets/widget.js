/** An element with the given attributes and children. Strings become text, never markup. */
function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children)
  return element
}

function button(caption, onclick, attributes = {}) {
  return Object.assign(h("button", {type: "button", ...attributes}, caption), {onclick})
}

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds))

/** Replace the TeX in each `.math` element with its picture, by the MathJax that Bokeh ships. */
async function typeset(root) {
  const formulas = root.querySelectorAll(".math:not([role])")
  if (!formulas.length) return
  // The one part of Bokeh used here that is not documented, and the reason for its upper bound.
  const provider = Bokeh.require("models/text/providers").default_provider
  window.pathrankLoadMathJax?.() // left by a notebook cell: see explorer/serving/session.py
  delete window.pathrankLoadMathJax
  if (!provider.MathJax) await provider.fetch()
  if (!provider.MathJax) return
  const pictures = (globalThis.pathrankPictures ??= new Map())
  for (const formula of formulas) {
    if (formula.role) continue
    const tex = formula.textContent
    if (!pictures.has(tex)) {
      pictures.set(tex, provider.MathJax.tex2svg(tex, {display: formula.matches(".block")}))
    }
    Object.assign(formula, {role: "img", ariaLabel: tex})
    formula.replaceChildren(pictures.get(tex).cloneNode(true))
  }
}

function download(name, ...parts) {
  const blob = new Blob(parts)
  const link = h("a", {download: name, href: URL.createObjectURL(blob)})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}
