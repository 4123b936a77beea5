// The exhibit's sky over a radar: snow that melts as it falls, beside the echo and the speed that the radar measures.

const HASTE = 170 // how many times faster than life it falls
const FLAKES = 110

function between(xs, ys, x) {
  const place = Math.max(0, Math.min(xs.length - 1.001, (x - xs[0]) / (xs[1] - xs[0])))
  const i = Math.floor(place)
  return ys[i] + (place - i) * (ys[i + 1] - ys[i])
}

// Draws a crystal, a wet lump or a drop, as ``melted`` goes from 0 to 1.
function particle(context, x, y, size, melted, glow) {
  context.beginPath()
  if (melted > 0.75) {
    context.ellipse(x, y, 0.35 * size, 0.8 * size, 0, 0, 2 * Math.PI)
    context.fillStyle = "#9fdcff"
    return context.fill()
  }
  context.arc(x, y, size * 1.15 * Math.min(1, 2 * glow) * (1 - 0.6 * melted), 0, 2 * Math.PI)
  context.fillStyle = `rgba(255, 244, 170, ${0.85 * glow})`
  context.fill()
  context.beginPath()
  for (const turn of [0, 1, 2]) {
    const [dx, dy] = [Math.cos, Math.sin].map((part) => size * (1 - melted) * part(y / 40 + (turn * Math.PI) / 3))
    context.moveTo(x - dx, y - dy)
    context.lineTo(x + dx, y + dy)
  }
  Object.assign(context, { strokeStyle: "#fff", lineWidth: size / 3.2, lineCap: "round" })
  context.stroke()
}

function skyView(box, data) {
  const canvas = box.appendChild(document.createElement("canvas"))
  const { svg, width, height, write } = sheet(box)
  const size = Math.max(12, Math.min(24, width / 50))
  const sharp = Math.min(devicePixelRatio, 2)
  const context = Object.assign(canvas, { width: width * sharp, height: height * sharp }).getContext("2d")
  context.scale(sharp, sharp)

  const { above, echo, speed, words, speedFactor, speedUnit } = data.radar
  const [split, ceiling, floor] = [0.54 * width, 3.2 * size, height - 1.5 * size]
  const [foot, top] = [data.stills[0].line - 300, data.stills.at(-1).line + 400]
  const y = (metres) => floor - ((metres - foot) / (top - foot)) * (floor - ceiling)
  const [slow, fast, rainEcho] = [speed.at(-1), speed[0], echo[0]]
  const label = (text, more) => write(text, { "font-size": size, ...more })

  add(svg, "rect", { x: split, width, height, fill: "#141e2a" })
  add(svg, "rect", { y: floor, width: split, height, fill: "#1f6b4d" })
  const cloud = add(add(svg, "svg", { width: split, height }), "g", { fill: "#8496ab" })
  for (let i = 0; i * 2.2 * size < split + 2 * size; i++) {
    add(cloud, "circle", { cx: i * 2.2 * size, cy: (0.6 + 0.5 * Math.sin(2.4 * i)) * size, r: 2 * size })
  }
  const radarX = 0.78 * split
  add(svg, "path", { d: `M${radarX} ${floor - 2 * size}L${radarX - 0.1 * split} 0h${0.2 * split}z`, fill: "#fff", opacity: 0.09 })
  dish(svg, radarX, floor, 2.8 * size)
  label("Radar", { x: radarX, y: height - 0.4 * size, "text-anchor": "middle" })
  const half = (width - split) / 2
  const charts = [[echo, LINE, "Echo", "strength"], [speed, "#56b4e9", "Falling", "speed"]].map(([values, colour, ...title], i) => {
    const left = split + i * half + 0.6 * size
    title.forEach((word, row) => label(word, { x: left, y: (1.3 + 1.1 * row) * size, style: `fill: ${colour}` }))
    const path = add(svg, "path", { fill: colour, "fill-opacity": 0.45, stroke: colour, "stroke-width": 2 })
    return { values, left, path, scale: (half - 1.2 * size) / Math.max(...values) }
  })
  label("A simulated radar", { x: split + half, y: height - 0.4 * size, "text-anchor": "middle", "font-size": 0.85 * size, "font-weight": 400 })
  const band = add(svg, "path", { stroke: LINE, "stroke-width": 2, "stroke-dasharray": "9 6" })
  const names = [words.snow, "", words.rain].map((text) => label(text, { x: 0.6 * size }))
  const speedLabel = label("", { "text-anchor": "middle" })

  let line = data.stills[0].line
  let hero = null
  const flakes = Array.from({ length: (FLAKES * Math.min(width, 1200)) / 1200 }, () => ({ x: Math.random() * split, metres: 0 }))
  const speedAt = (metres) => between(above, speed, metres - line)
  const glowAt = (metres) => Math.max(0, (between(above, echo, metres - line) - rainEcho) / (1 - rainEcho))
  const fall = (flake, seconds) => (flake.metres -= HASTE * seconds * speedAt(flake.metres))
  const draw = (flake, big) =>
    particle(context, flake.x, y(flake.metres), big, Math.max(0, (speedAt(flake.metres) - slow) / (fast - slow)), glowAt(flake.metres))
  const paint = () => {
    context.clearRect(0, 0, width, height)
    const glow = context.createLinearGradient(0, y(line + 500), 0, y(line - 500))
    for (let i = 0; i <= 20; i++) glow.addColorStop(i / 20, `rgba(240, 228, 66, ${0.5 * glowAt(line + 500 - 50 * i)})`)
    context.fillStyle = glow
    context.fillRect(0, y(line + 500), split, y(line - 500) - y(line + 500))
    context.globalAlpha = 0.7
    for (const flake of flakes) draw(flake, 0.2 * size + 2)
    context.globalAlpha = 1
    if (hero) draw(hero, 1.3 * size)
    speedLabel.textContent = hero ? `${Math.round(speedFactor * speedAt(hero.metres))} ${speedUnit}` : ""
    if (hero) set(speedLabel, { x: hero.x, y: y(hero.metres) - 1.7 * size })
  }
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches
  let before = performance.now()
  const frame = (now) => {
    if (!canvas.isConnected) return
    const seconds = Math.max(0, Math.min(0.1, (now - before) / 1000))
    before = now
    for (const flake of still ? [] : flakes) if (fall(flake, seconds) < foot) flake.metres = top + 250 + 200 * Math.random()
    const falling = hero
    if (hero && fall(hero, 0.7 * seconds) < foot) hero = null
    if (falling || !still) paint()
    requestAnimationFrame(frame)
  }
  for (const flake of flakes) flake.metres = foot + Math.random() * (top + 300 - foot)
  requestAnimationFrame(frame)

  const drop = (x = 0.6 * split) => (hero = { x: Math.min(x, split - 2 * size), metres: Math.min(top, line + 900) })
  canvas.onpointerdown = (event) => drop(event.offsetX)
  const show = (result) => {
    line = result.line
    for (const { values, left, path, scale } of charts) {
      const heights = Array.from({ length: 121 }, (_, i) => foot + (i / 120) * (top - foot))
      const points = heights.map((metres) => `${left + scale * between(above, values, metres - line)} ${y(metres)}`)
      set(path, { d: `M${left} ${floor}L${points.join("L")}H${left}z` })
    }
    set(band, { d: `M0 ${y(line)}H${width}` })
    set(names[0], { y: Math.max(1.4 * size, Math.min(y(line + 520), y(line) - 2.4 * size)) })
    set(names[1], { y: y(line) - 0.4 * size }).textContent = `Bright band, ${result.height}`
    set(names[2], { y: Math.min(height - 0.4 * size, Math.max(y(line - 560), y(line) + 2.4 * size)) })
    paint()
  }
  return { show, drop }
}
