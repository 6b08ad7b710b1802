// Mathematics. TeX may come from a lesson or a link, so it gives a picture and nothing else:
// whatever MathJax makes of it, only the shapes and the attributes listed here reach the page.

const SHAPES = new Set(["svg", "g", "defs", "path", "use", "text", "rect", "line", "polygon", "ellipse"])
const GEOMETRY = /^(d|[xy][12]?|[cr][xy]|width|height|points|viewBox|preserveAspectRatio|transform|stroke-(width|dasharray)|font-(size|style|weight)|data-(c|mml-node))$/
const COLOUR = /^(#?\w+|rgb\([\d, ]+\))$/
const GLYPH = /^#?MJX-\d+-/ // the name of a letter's outline, within its own picture

// \mmlToken could name an image, which would be fetched before the picture is cleaned.
const MACROS = {
  mmlToken: ["\\mathrm{#2}", 2],
  bmod: "\\mathbin{\\mathrm{mod}}", // MathJax's own definition passes options to \mmlToken
  require: ["", 1],
}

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
    if (!pictures.has(tex)) pictures.set(tex, pictureOf(provider.MathJax, tex, formula.matches(".block")))
    Object.assign(formula, {role: "img", ariaLabel: tex})
    formula.replaceChildren(pictures.get(tex).cloneNode(true))
  }
}

/** Each call has a parser of its own, so a macro ends with its formula. Bad TeX stays text. */
function pictureOf(MathJax, tex, display) {
  let made = null
  try {
    made = MathJax.tex2svg(tex, {display}, MACROS).querySelector("svg")
  } catch {
    // as when braces are nested too deep
  }
  if (!made || made.querySelector("[data-mml-node=merror]")) return h("code", {}, tex)
  const [picture] = shapesOf(made)
  picture.style.verticalAlign = made.style.verticalAlign
  picture.ariaHidden = true // the element around it has the label
  return picture
}

/** A copy with only what draws. Any other element, such as a link, gives way to its contents. */
function shapesOf(element) {
  const contents = [...element.children].flatMap(shapesOf)
  if (!SHAPES.has(element.localName)) return contents
  const copy = document.createElementNS(element.namespaceURI, element.localName)
  for (const {name, localName, value} of element.attributes) {
    const colour = ["fill", "stroke"].includes(name) && COLOUR.test(value)
    const glyph = {path: "id", use: "href"}[element.localName] == localName && GLYPH.test(value)
    if (colour || glyph || GEOMETRY.test(name)) copy.setAttribute(localName, value)
  }
  copy.append(...(element.localName == "text" ? [element.textContent] : contents))
  return [copy]
}
