// Sensitivity's slider, and all that follows it. apps/web/slider.py has run the storm at each of its places.

const REPORT_AFTER_MS = 200 // so that a run of key presses makes one entry in the browser's history

function span(parent, className, style = {}, words = "") {
  const node = parent.appendChild(Object.assign(document.createElement("span"), { className, textContent: words }))
  Object.assign(node.style, style)
  return node
}

// Keeps words that stand at a share of the way along the rail from running off its ends.
const along = (share) => ({ left: `${100 * share}%`, transform: `translateX(${-100 * share}%)` })

function ticks(top, most) {
  const power = 10 ** Math.floor(Math.log10(top / most))
  const step = power * [1, 2, 5, 10].find((factor) => top / (factor * power) <= most)
  return Array.from({ length: Math.floor(top / step) + 1 }, (_, i) => +(i * step).toPrecision(6))
}

// Draws the axes and the thresholds, and gives the function that draws two hydrographs on them.
function hydrographs(svg, { hours, top, title, thresholds, far, flows }) {
  svg.replaceChildren()
  const [left, right, high, low] = [52, svg.clientWidth - 8, 24, svg.clientHeight - 36]
  const x = (hour) => left + (hour / hours.at(-1)) * (right - left)
  const y = (flow) => low - (flow / top) * (low - high)
  const write = (words, more) => add(svg, "text", { opacity: 0.8, ...more }, words)
  write(title, { x: 0, y: 12, "font-weight": 700, "font-size": 13, opacity: 1 })
  for (const flow of ticks(top, 5)) {
    add(svg, "path", { d: `M${left} ${y(flow)}H${right}`, stroke: "#8a8a8a33" })
    write(flow.toLocaleString("en-US"), { x: left - 6, y: y(flow) + 4, "text-anchor": "end" })
  }
  const every = 12 * Math.ceil(hours.at(-1) / 84)
  for (let hour = 0; hour <= hours.at(-1); hour += every) write(hour, { x: x(hour), y: low + 15, "text-anchor": "middle" })
  write("Hours since the storm began", { x: (left + right) / 2, y: low + 31, "text-anchor": "middle" })
  for (const { name, flow, words, colour } of thresholds) {
    const dashes = name === "flood" ? "8 5" : "2 3"
    add(svg, "path", { d: `M${left} ${y(flow)}H${right}`, stroke: colour, "stroke-width": 1.5, "stroke-dasharray": dashes })
    write(words, { x: right, y: y(flow) + (name === "flood" ? -4 : 13), "text-anchor": "end" })
  }
  far.forEach((words, row) => write(words, { x: right, y: high + 8 + 14 * row, "text-anchor": "end" }))

  const water = add(svg, "path", { fill: "var(--flow)", opacity: 0.2 })
  const line = { fill: "none", "stroke-width": 2.5, "stroke-linejoin": "round" }
  const higher = add(svg, "path", { ...line, stroke: "var(--level)", "stroke-dasharray": "7 4" })
  const lower = add(svg, "path", { ...line, stroke: "var(--flow)", class: "chosen" })
  const labels = [0, 1].map(() => add(svg, "text", { class: "named" }))
  const path = (place) => `M${flows[place].map((flow, i) => `${x(hours[i]).toFixed(1)} ${y(flow).toFixed(1)}`).join("L")}`
  const crest = (place) => {
    const peak = Math.max(...flows[place])
    return { x: Math.min(x(hours[flows[place].indexOf(peak)]) + 10, right - 190), y: y(peak) - 5 }
  }
  return (place, above, names) => {
    set(lower, { d: path(place) })
    set(water, { d: `${path(place)}V${low}H${left}z` })
    set(higher, { d: path(above) })
    const [first, second] = [crest(place), crest(above)]
    set(labels[0], first).textContent = `At ${names[0]}`
    set(labels[1], { x: second.x, y: Math.min(second.y, first.y - 14) }).textContent = `At ${names[1]}`
  }
}

// The curves are Plotly's, which is too slow to redraw. A style sheet lays a line, a dot and the peak over each.
function curveRules({ inset, marks }, place) {
  const [top, right, bottom, left] = inset
  return marks.map((curve, number) => {
    const [x, y, words] = curve[place]
    const box = `.st-key-curve-${number}`
    const value = `${box} > div::after { content: "${words}" }`
    if (y === null) return value
    const across = `content: ""; left: calc(${left}px + ${x} * (100% - ${left + right}px))`
    return `${value} ${box}::after { ${across}; top: ${top}px; bottom: ${bottom}px }
      ${box}::before { ${across}; top: calc(${top}px + ${1 - y} * (100% - ${top + bottom}px)) }`
  }).join("\n")
}

function rail(root, { land, thresholds, seen, ends }) {
  const [track, marks] = [".track", ".marks"].map((name) => root.querySelector(name))
  track.replaceChildren()
  marks.replaceChildren()
  const ground = span(track, "land", { left: `${100 * land.from}%`, right: `${100 * (1 - land.to)}%` })
  for (const share of seen) span(track, "seen", { left: `${100 * share}%` })
  for (const { share, colour } of thresholds) span(track, "threshold", { left: `${100 * share}%`, background: colour })
  const middle = (land.from + land.to) / 2
  span(marks, "", along(middle), land.words)
  if (middle > 0.4) span(marks, "", along(0), ends[0])
  if (middle < 0.6) span(marks, "", along(1), ends[1])
  return (share) => ground.style.setProperty("--rain", `${(100 * (share - land.from)) / (land.to - land.from)}%`)
}

// Draws what a storm fixes, and gives the function that shows one place of the slider.
function build(root, data) {
  const [answer, output, caption, input, rules] = [".sl-answer", "output", "figcaption", "input", "style"].map((name) => root.querySelector(name))
  const map = set(root.querySelector(".sl-map"), { "aria-label": `${data.name} from above` })
  if (map.drawing !== data.relief.drawing) Object.assign(map, { drawing: data.relief.drawing, paint: reliefMap(map, data.relief) })
  const last = data.places.length - 1
  const wet = rail(root, data.rail)
  const flows = hydrographs(root.querySelector(".flows"), data.hydrographs)
  root.querySelector(".critical").textContent = data.critical
  root.querySelector(".longest").textContent = data.places.map((one) => one.answer).sort((a, b) => b.length - a.length)[0]
  input.max = last
  return (place) => {
    const one = data.places[place]
    input.value = place
    input.setAttribute("aria-valuetext", one.level)
    answer.textContent = one.answer
    output.textContent = `Melting level ${one.level}`
    Object.assign(output.style, along(place / last))
    caption.replaceChildren(Object.assign(document.createElement("b"), { textContent: `${Math.round(100 * one.rain)}%` }))
    for (const words of one.caption) span(caption, "", {}, words)
    wet(place / last)
    map.paint(one.rain)
    flows(place, place + data.rise, [one.level, one.higher])
    rules.textContent = curveRules(data.curves, place)
  }
}

function start(root, first) {
  const input = root.querySelector("input")
  const now = { data: first, place: first.place, turn: first.turn, moving: false, report: null }
  let show = () => {}
  let timer = null
  const redraw = () => {
    if (!root.clientWidth) return
    show = build(root, now.data)
    show(now.place)
  }
  input.oninput = () => {
    clearTimeout(timer)
    now.moving = true
    show((now.place = +input.value))
  }
  input.onchange = () => {
    timer = setTimeout(() => {
      now.moving = false
      if (root.isConnected) now.report({ place: now.place, turn: ++now.turn })
    }, REPORT_AFTER_MS)
  }
  // A drag that ends where it began makes no change event.
  input.onpointerup = input.onpointercancel = () => setTimeout(() => now.moving && (clearTimeout(timer), input.onchange()))
  stayWhenScrolled(input)
  new ResizeObserver(redraw).observe(root.querySelector(".flows"))
  return (data, report) => {
    // The server's place counts, as after Back, only once it has heard of the hand's last move.
    if (data.turn === now.turn && !now.moving) now.place = data.place
    Object.assign(now, { data, report })
    redraw()
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".sl-slider")
  root.update ??= start(root, data)
  root.update(data, (move) => setStateValue("move", move))
}
