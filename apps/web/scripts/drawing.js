// What the slider and the exhibit both draw with.

function set(node, attributes) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value)
  return node
}

function add(parent, name, attributes = {}, words = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name))
  node.textContent = words
  return set(node, attributes)
}

// A slider jumps to a finger at once. If the finger was only scrolling the page, the slider goes back.
function stayWhenScrolled(slider) {
  let before = slider.value
  slider.addEventListener("pointerdown", () => (before = slider.value))
  slider.addEventListener("pointercancel", () => {
    slider.value = before
    slider.dispatchEvent(new Event("input"))
  })
}

async function pixels(address) {
  const image = Object.assign(new Image(), { src: address })
  await image.decode()
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height })
  const context = canvas.getContext("2d", { willReadFrequently: true })
  context.drawImage(image, 0, 0)
  return context.getImageData(0, 0, image.width, image.height)
}

// Fills a box with the layers of apps/figures/relief.py. Gives the function that puts a share of the basin in
// the rain, and marks the land between that and another share.
function reliefMap(box, layers) {
  box.innerHTML = `<canvas></canvas>${layers.drawing}`
  const canvas = box.firstChild
  let paint = null
  let wanted = null
  Promise.all([layers.rain, layers.snow, layers.below].map(pixels)).then((images) => {
    const { width, height } = images[0]
    const context = Object.assign(canvas, { width, height }).getContext("2d")
    const shown = new ImageData(width, height)
    const [out, rain, snow] = [shown, images[0], images[1]].map((image) => new Uint32Array(image.data.buffer))
    const below = images[2].data
    // Stripes tell the marked land from the green for those who see no colour.
    const stripes = new Uint32Array(new Uint8Array([255, 196, 60, 255, 200, 84, 0, 255]).buffer)
    const stripe = (i) => stripes[((i % width) + Math.floor(i / width)) % 9 < 3 ? 1 : 0]
    paint = (share, other = share) => {
      const [low, high] = [Math.min(share, other), Math.max(share, other)].map((one) => Math.round(256 * one))
      for (let i = 0; i < out.length; i++) {
        const grey = below[4 * i]
        out[i] = grey < low ? rain[i] : grey < high && snow[i] >>> 31 ? stripe(i) : snow[i]
      }
      context.putImageData(shown, 0, 0)
    }
    if (wanted) paint(...wanted)
  })
  return (...shares) => {
    wanted = shares
    paint?.(...shares)
  }
}
