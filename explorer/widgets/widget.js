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

function download(name, ...parts) {
  const blob = new Blob(parts)
  const link = h("a", {download: name, href: URL.createObjectURL(blob)})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}
