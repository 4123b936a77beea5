// The exhibit's mountain from the side, and its river. Each is drawn to fit a panel, and gives the function
// that shows a result on it.

const LINE = "#f0e442"
let drawings = 0

function panel(parent, about, className = "") {
  const box = parent.appendChild(Object.assign(document.createElement("div"), { className: `panel ${className}` }))
  return set(box, { role: "img", "aria-label": about })
}

function sheet(box) {
  const [svg, width, height] = [add(box, "svg"), box.clientWidth, box.clientHeight]
  const size = Math.max(12, Math.min(24, width / 17, height / 17))
  const write = (words, more) => add(svg, "text", { class: "words", "font-size": size, ...more }, words)
  return { svg, width, height, size, write }
}

// A round mountain with the basin's area at each height: its width goes as the root of the share above.
function outline(data, centre, half, y) {
  const side = (sign) =>
    data.heights.map((height, i) => {
      const width = half * Math.sqrt(Math.max(0, 1 - data.below[i] / 100))
      return `${centre + sign * width + 0.1 * half * (1 - width / half)},${y(height)}`
    })
  return [...side(-1), ...side(1).reverse()].join(" ")
}

function dish(svg, x, ground, size) {
  const group = add(svg, "g", { transform: `translate(${x} ${ground}) scale(${size / 20})`, fill: "#dfe6ec" })
  add(group, "path", { d: "M-5 0l3-9h4l3 9zM-10 -16a10 8 0 0 0 20 0z" })
}

function sideView(box, data) {
  const { svg, width, height, size, write } = sheet(box)
  const id = (name) => `sl-${name}-${drawings}`
  drawings++
  const floor = height - size
  const [foot, summit] = [data.stills[0].line, data.stills.at(-1).line]
  const y = (metres) => floor - ((metres - foot) / (summit - foot)) * (floor - 3.4 * size)

  const defs = add(svg, "defs")
  const tile = (name) => add(defs, "pattern", { id: id(name), width: 70, height: 60, patternUnits: "userSpaceOnUse" })
  const [flakes, drops] = [tile("flakes"), tile("drops")]
  for (const [x, down, r] of [[9, 8, 2.6], [41, 17, 2], [24, 37, 2.2], [58, 47, 2.8]]) {
    add(flakes, "circle", { cx: x, cy: down, r, fill: "#fff" })
    add(drops, "path", { d: `M${x} ${down - 6}v13`, stroke: "#9fdcff", "stroke-width": 2, "stroke-linecap": "round" })
  }
  const [above, below] = ["above", "below"].map((name) => add(add(defs, "clipPath", { id: id(name) }), "rect", { width }))
  const points = outline(data, 0.5 * width, 0.48 * width, y)
  add(svg, "polygon", { points, fill: "#4fa672" })
  add(svg, "polygon", { points, fill: "#f2f6fc", "clip-path": `url(#${id("above")})` })
  const storm = add(svg, "g")
  for (const [kind, part] of [["flakes", "above"], ["drops", "below"]]) {
    const clipped = add(storm, "g", { "clip-path": `url(#${id(part)})` })
    add(clipped, "rect", { class: kind, y: -60, width, height: height + 60, fill: `url(#${id(kind)})` })
  }
  add(svg, "rect", { y: y(data.heights[0]), width, height, fill: "#1f6b4d" })
  const line = add(svg, "path", { stroke: LINE, "stroke-width": 3, "stroke-dasharray": "9 6" })
  const label = write("", { x: 0.5 * size })
  const clock = write("", { x: width - 0.5 * size, y: 1.3 * size, "text-anchor": "end" })

  return (result, hour) => {
    const level = y(result.line)
    set(above, { height: level })
    set(below, { y: level, height: height - level })
    set(line, { d: `M0 ${level}H${width}` })
    set(label, { y: level - 0.45 * size }).textContent = `Snow line ${result.height}`
    set(storm, { opacity: +result.wet })
    clock.textContent = hour ? `Hour ${hour}` : ""
  }
}

// The water's depth is in proportion to the flow, and reaches the banks at flood flow.
function riverView(box, data, results) {
  const { svg, width, height, size, write } = sheet(box)
  const floor = height - size
  const most = Math.max(...results.map((result) => result.flow))
  const floods = data.flood && data.flood < 3 * most
  const brim = floods ? data.flood : 1.25 * most
  const level = (flow) => floor - (flow / Math.max(brim, 0.85 * most)) * 0.56 * floor
  const bank = level(brim)
  if (floods) {
    const scale = (0.25 * Math.min(width, 0.9 * height)) / 20
    const house = add(svg, "g", { transform: `translate(${0.85 * width} ${bank}) scale(${scale})` })
    add(house, "path", { d: "M-8 0v-12h16v12z", fill: LINE })
    add(house, "path", { d: "M-11 -12l11-9 11 9z", fill: "#d55e00" })
    add(house, "path", { d: "M-5 0v-8h4v8zM2 -5v-4h4v4z", fill: "#5b4636" })
  }
  const water = add(svg, "rect", { class: "water", y: floor, width, height: 0, fill: "#3fa9f5", opacity: 0.85 })
  const corners = [[0, bank], [0.1, bank], [0.24, floor], [0.56, floor], [0.7, bank], [1, bank], [1, height], [0, height]]
  add(svg, "polygon", { points: corners.map(([x, y]) => `${x * width},${y}`).join(" "), fill: "#7a5c43" })
  add(svg, "path", { d: `M0 ${bank}H${0.1 * width}M${0.7 * width} ${bank}H${width}`, stroke: "#4fa672", "stroke-width": 4 })
  if (floods) {
    add(svg, "path", { d: `M${0.1 * width} ${bank}H${0.7 * width}`, stroke: "#fff", "stroke-dasharray": "4 4" })
    write("Flood line", { x: 0.4 * width, y: bank + size, "text-anchor": "middle", "font-size": 0.85 * size })
  }
  const banner = write("", { x: 0.4 * width, y: Math.max(0.19 * height, 3 * size), "text-anchor": "middle", "font-size": 1.5 * size })

  // With no result, the river keeps its secret.
  return (result) => {
    const top = result ? level(result.flow) : floor
    set(water, { y: top, height: floor - top })
    banner.textContent = result ? (result.category === "flood" ? "FLOOD!" : "") : "?"
  }
}

function mapView(parent, data, title) {
  const box = panel(parent, `${data.name} from above`, "sl-map")
  box.dataset.title = title
  const paint = reliefMap(box, data.relief)
  const most = Math.max(...data.stills.map((result) => result.flow))
  return (result, other = result) => {
    paint(result.share, other.share)
    box.style.setProperty("--swell", (0.35 + 2 * Math.sqrt(result.flow / most)).toFixed(2))
  }
}
