// The address bar: it holds the state, steps through it, and brings it back after a lost connection.

const SETTLE = 400 // milliseconds between writes within one gesture; Safari allows 100 in 30 s
const RETRY = 2000 // milliseconds before trying again what a browser or a server has refused

/** Not read from the address bar, which may lag. A notebook's page has only a query. */
const linkOf = ({shell: {state}}) => `${state.served ? location.origin + location.pathname : ""}?${state.query}`

/** With the time that is shown now. The server hears of that only as the clock starts and stops. */
const linkNow = (page) => linkOf(page).replace(/(?<=[?&]solution\.time=)[^&]*/, (old) => momentText(page.moment ?? old))

function keepHistory(shell, page) {
  const framed = window.top != window // its steps would become those of the page around it
  const queue = [] // entries not yet written
  let latest = null // the gesture that made the last one
  let timer = null
  function flush(delay) {
    clearTimeout(timer)
    timer = null
    if (delay) return (timer = setTimeout(flush, delay))
    try {
      for (; queue.length; queue.shift()) history[queue[0].method](null, "", queue[0].link)
    } catch {
      flush(RETRY)
    }
    shell.el.toggleAttribute("data-saving", queue.length > 0)
  }
  shell.follow(["query"], (gesture) => {
    const step = gesture && gesture != latest && !framed
    latest = gesture ?? latest
    if (step || !queue.length) queue.push({method: step ? "pushState" : "replaceState"})
    queue.at(-1).link = linkOf(page)
    shell.el.toggleAttribute("data-saving", true)
    if (step) flush()
    else if (!timer) flush(SETTLE)
  })
  addEventListener("popstate", () => {
    queue.length = 0
    latest = null
    shell.send({link: location.search}, null)
  })
}

/** A restarted server knows nothing of this page, so it is opened afresh, from its link. */
async function reconnect(page) {
  const answers = () => fetch("static/js/bokeh.min.js", {method: "HEAD", cache: "no-store"}).then(({ok}) => ok, () => false)
  do await pause(RETRY * (0.25 + Math.random() / 2)) // a class does not come back all at once
  while (!(await answers()))
  location.replace(linkOf(page))
}
