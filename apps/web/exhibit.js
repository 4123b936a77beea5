// Draws the scenes that exhibit.py has worked out. Nothing about the river is computed here.

const HOUR_MS = 200 // of the play, for each hour of the storm
const IDLE_MS = 45000 // after which a kiosk plays by itself
const VERDICTS = { monitor: "It is close to flooding.", flood: "Flood!" }

function add(parent, name, attributes = {}, words = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name))
  node.textContent = words
  return set(node, attributes)
}

function set(node, attributes) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value)
  return node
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

function weather(svg, width, height) {
  const defs = add(svg, "defs")
  const tile = (id) => add(defs, "pattern", { id, width: 70, height: 60, patternUnits: "userSpaceOnUse" })
  const [flakes, drops] = [tile("flakes"), tile("drops")]
  for (const [x, y, r] of [[9, 8, 2.6], [41, 17, 2], [24, 37, 2.2], [58, 47, 2.8]]) {
    add(flakes, "circle", { cx: x, cy: y, r, fill: "#fff" })
    add(drops, "path", { d: `M${x} ${y - 6}v13`, stroke: "#9fdcff", "stroke-width": 2, "stroke-linecap": "round" })
  }
  const [above, below] = ["above", "below"].map((id) => add(add(defs, "clipPath", { id }), "rect", { width }))
  const falling = (parent, kind, clip) =>
    add(add(parent, "g", { "clip-path": `url(#${clip})` }), "rect", {
      class: kind, y: -60, width, height: height + 60, fill: `url(#${kind})`,
    })
  return { above, below, falling }
}

function house(svg, x, ground, size) {
  const group = add(svg, "g", { transform: `translate(${x} ${ground}) scale(${size / 20})` })
  add(group, "path", { d: "M-8 0v-12h16v12z", fill: "#f0e442" })
  add(group, "path", { d: "M-11 -12l11-9 11 9z", fill: "#d55e00" })
  add(group, "path", { d: "M-5 0v-8h4v8zM2 -5v-4h4v4z", fill: "#5b4636" })
}

function radar(svg, x, ground, size) {
  const group = add(svg, "g", { transform: `translate(${x} ${ground}) scale(${size / 20})`, fill: "#dfe6ec" })
  add(group, "path", { d: "M-5 0l3-9h4l3 9zM-10 -16a10 8 0 0 0 20 0z" })
  return add(svg, "path", { fill: "#f0e442", opacity: 0.35 })
}

// Draws what never moves, and gives the function that shows a scene.
function build(svg, data, width, height) {
  svg.replaceChildren()
  const size = Math.max(13, Math.min(24, width / 42))
  const [split, floor] = [0.66 * width, height - 1.6 * size]
  const [foot, summit] = [data.stills[0].line, data.stills.at(-1).line]
  const y = (metres) => floor - ((metres - foot) / (summit - foot)) * (floor - 3.6 * size)
  const { above, below, falling } = weather(svg, split, height)

  const points = outline(data, 0.54 * split, 0.45 * split, y)
  add(svg, "polygon", { points, fill: "#009e73" })
  add(svg, "polygon", { points, fill: "#fff", "clip-path": "url(#above)" })
  const storm = add(svg, "g")
  falling(storm, "flakes", "above")
  falling(storm, "drops", "below")
  add(svg, "rect", { y: y(data.heights[0]), width: split, height, fill: "#00694d" })
  const radarX = Math.max(0.045 * split, 1.4 * size)
  const beam = radar(svg, radarX, floor, 1.5 * size)
  const line = add(svg, "path", { stroke: "#f0e442", "stroke-width": 3, "stroke-dasharray": "9 6" })
  const write = (words, more) => add(svg, "text", { "font-size": size, ...more }, words)
  write("Radar", { x: radarX, y: height - 0.45 * size, "text-anchor": "middle", "font-size": 0.8 * size })
  const lineLabel = write("", { x: 0.5 * size })
  const [snow, rain] = ["Snow", "Rain"].map((words) =>
    write(words, { x: split - 0.5 * size, "text-anchor": "end", "font-size": 1.25 * size }))

  // The water's depth is in proportion to the flow, and reaches the banks at flood flow.
  const most = Math.max(...[...data.stills, ...data.front].map((scene) => scene.flow))
  const floods = data.flood && data.flood < 3 * most
  const brim = floods ? data.flood : 1.25 * most
  const depth = (flow) => floor - (flow / Math.max(brim, 0.85 * most)) * 0.56 * floor
  const across = (share) => split + share * (width - split)
  const bank = depth(brim)
  add(svg, "rect", { x: split, width: width - split, height, fill: "#51677f" })
  if (floods) house(svg, across(0.85), bank, 0.24 * Math.min(width - split, 0.9 * height))
  const water = add(svg, "rect", { class: "water", x: split, width: width - split, fill: "#3fa9f5", opacity: 0.85 })
  const corners = [[0, bank], [0.1, bank], [0.24, floor], [0.56, floor], [0.7, bank], [1, bank], [1, height], [0, height]]
  add(svg, "polygon", { points: corners.map(([x, level]) => `${across(x)},${level}`).join(" "), fill: "#7a5c43" })
  write("River", { x: across(0.4), y: height - 0.45 * size, "text-anchor": "middle", "font-size": 0.8 * size })
  if (floods) {
    add(svg, "path", { d: `M${across(0.1)} ${bank}H${across(0.7)}`, stroke: "#fff", "stroke-dasharray": "4 4" })
    write("Flood line", { x: across(0.4), y: bank + size, "text-anchor": "middle", "font-size": 0.8 * size })
  }
  const banner = write("", { x: across(0.5), y: 1.9 * size, "text-anchor": "middle", "font-size": 1.4 * size })
  const clock = write("", { x: 0.5 * size, y: 1.3 * size })
  add(svg, "path", { d: `M${split} 0V${height}`, stroke: "#22303f", "stroke-width": 3 })

  return (scene, hour) => {
    const level = y(scene.line)
    set(above, { height: level })
    set(below, { y: level, height: height - level })
    set(line, { d: `M0 ${level}H${split}` })
    const dish = floor - 1.2 * size
    set(beam, { d: level < dish ? `M${radarX} ${dish}L${radarX - size} ${level}h${2 * size}z` : "" })
    set(lineLabel, { y: Math.min(level - 0.45 * size, dish - 0.3 * size) }).textContent = `Snow line ${scene.height}`
    set(snow, { y: level - 0.6 * size, opacity: +scene.wet })
    set(rain, { y: level + 1.4 * size, opacity: +(scene.wet && scene.rain > 0) })
    set(storm, { opacity: +scene.wet })
    set(water, { y: depth(scene.flow), height: floor - depth(scene.flow) })
    banner.textContent = scene.category === "flood" ? "FLOOD!" : ""
    clock.textContent = hour ? `Hour ${hour}` : ""
  }
}

function tell(root, scene) {
  const land = scene.rain === 0 ? "It snows on the whole mountain." : `Rain falls on ${scene.rain}% of the land.`
  const times = scene.times < 1.5 ? "The river stays low." : `The river carries ${Math.round(scene.times)} times as much as before.`
  root.querySelector(".land").textContent = scene.wet ? land : "The storm has passed."
  root.querySelector(".river").textContent = `${times} ${VERDICTS[scene.category] ?? ""}`
}

function start(root, data, report) {
  const [stage, svg, slider, button] = [".stage", "svg", "input", "button"].map((name) => root.querySelector(name))
  const nearest = (line) => {
    const distances = data.stills.map((scene) => Math.abs(scene.line - line))
    return distances.indexOf(Math.min(...distances))
  }
  let draw = () => {}
  let [hour, player, idler] = [0, null, null]
  let place = data.line === null ? data.stills.findIndex((scene) => scene.rain >= 40) : nearest(data.line)

  const show = () => {
    const scene = hour ? data.front[hour - 1] : data.stills[place]
    slider.value = hour ? nearest(scene.line) : place
    slider.setAttribute("aria-valuetext", scene.height)
    button.textContent = hour ? "■ Stop" : "▶ Play a warm storm"
    tell(root, scene)
    draw(scene, hour)
  }
  const stop = () => {
    clearInterval(player)
    clearTimeout(idler)
    hour = 0
    if (data.kiosk) idler = setTimeout(play, IDLE_MS)
    show()
  }
  const play = () => {
    clearTimeout(idler)
    const next = () => (++hour > data.front.length ? stop() : show())
    player = setInterval(next, HOUR_MS)
    next()
  }
  const observer = new ResizeObserver(() => {
    if (!stage.isConnected) return [player, idler].forEach(clearTimeout)
    if (stage.clientWidth) draw = build(svg, data, stage.clientWidth, stage.clientHeight)
    show()
  })

  root.classList.toggle("kiosk", data.kiosk)
  slider.max = data.stills.length - 1
  slider.oninput = () => {
    place = +slider.value
    stop()
  }
  // A kiosk keeps its address, so that a reload always brings back the same exhibit.
  slider.onchange = () => data.kiosk || report(data.stills[place].line)
  button.onclick = () => (hour ? stop() : play())
  observer.observe(stage)
  stop()
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".exhibit")
  if (root.dataset.started) return // Streamlit calls again after each report, when the picture is already right.
  root.dataset.started = "yes"
  start(root, data, (line) => setStateValue("line", line))
}
