// The exhibit's frame: its scenes' tabs, its slider and buttons, and the kiosk that starts over.

const IDLE_MS = 45000

function start(root, data, report) {
  const [stage, label, slider, act, next] = [".stage", "label", "input", ".act", ".next"].map((name) => root.querySelector(name))
  const names = Object.keys(SCENES)
  const first = () => ({ scene: data.scene, place: data.place, hour: 0, round: 0, guess: null, error: 0 })
  const state = first()
  let [scene, player, idler] = [null, null, null]

  function show() {
    const story = scene.show()
    root.querySelectorAll(".story > *").forEach((line, i) => line.textContent === story[i] || (line.textContent = story[i]))
    act.textContent = scene.button()
    if (!scene.slider) return
    slider.value = scene.slider.get()
    slider.setAttribute("aria-valuetext", scene.slider.words(+slider.value))
  }

  function build() {
    stage.replaceChildren()
    stage.className = `stage ${state.scene}`
    for (const tab of root.querySelectorAll("nav button")) tab.ariaCurrent = tab.dataset.scene === state.scene
    next.textContent = state.scene === names.at(-1) ? "Start over" : "Next →"
    scene = SCENES[state.scene](stage, data, state, run, change)
    root.querySelector("h1").textContent = scene.title
    label.hidden = !scene.slider
    if (scene.slider) {
      set(slider, { min: scene.slider.min, max: scene.slider.max, "aria-label": scene.slider.name })
      root.querySelectorAll(".ends > *").forEach((end, i) => (end.textContent = scene.slider.ends[i]))
    }
    show()
  }

  function stop() {
    clearInterval(player)
    player = null
    state.hour = 0
  }

  // Takes a step every so often, for as long as the step says that there are more.
  function run(every, step, after = () => {}) {
    const tick = () => {
      if (step()) return show()
      stop()
      show()
      after()
    }
    player = setInterval(tick, every)
    tick()
  }

  // Whatever a visitor does ends a play.
  function change(edit, rebuild = false) {
    stop()
    edit()
    if (rebuild) build()
    else show()
  }

  // A kiosk keeps its address, so that a reload always brings back the same exhibit.
  const remember = () => data.kiosk || report({ scene: state.scene, line: data.stills[state.place].line })
  const go = (name) => {
    change(() => (state.scene = name), true)
    remember()
  }
  const startOver = () => change(() => Object.assign(state, first()), true)

  // Left alone, a kiosk forgets its last visitor, plays the warm storm to draw the next, and opens its first scene.
  function wait() {
    clearTimeout(idler)
    if (!data.kiosk) return
    idler = setTimeout(() => {
      change(() => Object.assign(state, first(), { scene: "mountain" }), true)
      scene.act(false, () => {
        startOver()
        wait()
      })
    }, IDLE_MS)
  }

  for (const tab of root.querySelectorAll("nav button")) tab.onclick = () => go(tab.dataset.scene)
  next.onclick = () => {
    const following = names[names.indexOf(state.scene) + 1]
    if (!following) Object.assign(state, first())
    go(following ?? names[0])
  }
  act.onclick = () => {
    const wasRunning = player !== null
    stop()
    scene.act(wasRunning)
    show()
  }
  slider.oninput = () => change(() => scene.slider.put(+slider.value))
  slider.onchange = remember
  stayWhenScrolled(slider)
  for (const event of ["pointerdown", "keydown", "input"]) root.addEventListener(event, wait)
  root.classList.toggle("kiosk", data.kiosk)
  new ResizeObserver(() => {
    if (!stage.isConnected) [player, idler].forEach(clearTimeout)
    else if (stage.clientWidth) build()
  }).observe(stage)
  wait()
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".exhibit")
  if (root.dataset.started) return // Streamlit calls again after each report, when the picture is already right.
  root.dataset.started = "yes"
  start(root, data, (view) => setStateValue("view", view))
}
