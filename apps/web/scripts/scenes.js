// The exhibit's four scenes. Each builds itself on the stage, and gives its title, its slider, its button's action,
// and ``show``, which draws the state and gives the two lines of the story. All numbers are from apps/web/exhibit.py.

const HOUR_MS = 200 // of the play, for each hour of the storm
const STEP_MS = 160 // for each step of a forecast's error
const VERDICTS = { monitor: "It is close to flooding.", flood: "Flood!" }

const percent = (share) => `${Math.round(100 * share)}%`

function lineSlider(data, state, ends) {
  const nearest = (line) => data.stills.findIndex((result, i) => i === data.stills.length - 1 || result.line + 15 >= line)
  return {
    ends, min: 0, max: data.stills.length - 1, name: "Snow line",
    get: () => (state.hour ? nearest(data.front[state.hour - 1].line) : state.place),
    put: (place) => (state.place = place),
    words: (place) => data.stills[place].height,
  }
}

function radarScene(stage, data, state) {
  const sky = skyView(panel(stage, "Snow melting into rain over a radar, with its echo and its speed at each height"), data)
  return {
    title: "How can a radar see snow melt?",
    slider: lineSlider(data, state, ["Cold storm", "Slide the snow line", "Warm storm"]),
    button: () => "Drop a snowflake",
    act: () => sky.drop(),
    show() {
      sky.show(data.stills[state.place])
      return ["A melting flake is big and wet, so it echoes like a giant raindrop.", data.radar.words.band]
    },
  }
}

function mountainScene(stage, data, state, run) {
  const map = mapView(stage, data, "From above")
  const boxes = [panel(stage, "A mountain with snow above the snow line and rain below it"), panel(stage, "The river")]
  boxes[0].dataset.title = "From the side"
  boxes[1].dataset.title = "The river"
  const [side, river] = [sideView(boxes[0], data), riverView(boxes[1], data, [...data.stills, ...data.front])]
  return {
    title: "Why does a warm storm flood?",
    slider: lineSlider(data, state, ["Cold storm", "Slide the snow line", "Warm storm"]),
    button: () => (state.hour ? "■ Stop" : "▶ Play a warm storm"),
    act(wasRunning, after) {
      if (!wasRunning) run(HOUR_MS, () => ++state.hour <= data.front.length, after)
    },
    show() {
      const result = state.hour ? data.front[state.hour - 1] : data.stills[state.place]
      map(result)
      side(result, state.hour)
      river(result)
      const land = result.rain === 0 ? "It snows on the whole mountain." : `Rain falls on ${result.rain}% of the land.`
      const times = result.times < 1.5 ? "The river stays low." : `The river carries ${Math.round(result.times)} times as much as before.`
      return [result.wet ? `Snow waits. Rain runs. ${land}` : "The storm has passed.", `${times} ${VERDICTS[result.category] ?? ""}`]
    },
  }
}

function guessScene(stage, data, state, run, change) {
  const round = data.guesses[state.round]
  const cards = round.storms.map((storm, number) => {
    const card = stage.appendChild(Object.assign(document.createElement("button"), { type: "button", className: "storm" }))
    card.innerHTML = `<header><b></b><span></span><span aria-hidden="true">${"<i></i>".repeat(storm.drops)}</span></header>`
    card.querySelector("b").textContent = `Storm ${"AB"[number]}`
    card.querySelector("span").textContent = `${storm.total} of water`
    card.onclick = () => change(() => (state.guess = number))
    return { card, storm, boxes: [panel(card, `Snow line ${storm.height}`), panel(card, "Its river")] }
  })
  const rivers = cards.map(({ storm, boxes }) => {
    sideView(boxes[0], data)(storm)
    return riverView(boxes[1], data, round.storms)
  })
  return {
    title: round.question,
    button: () => "Two more storms",
    act: () => change(() => Object.assign(state, { round: (state.round + 1) % data.guesses.length, guess: null }), true),
    show() {
      const guessed = state.guess !== null
      cards.forEach(({ card, storm }, number) => {
        card.disabled = guessed
        card.classList.toggle("picked", number === state.guess)
        rivers[number](guessed ? storm : null)
      })
      if (!guessed) return [`Pair ${state.round + 1} of ${data.guesses.length}. Look at the water and at the snow line.`, "Tap a storm to guess!"]
      return [round.why, `${state.guess === round.higher ? "You got it!" : "Surprise!"} ${round.verdict}`]
    },
  }
}

function forecastScene(stage, data, state, run) {
  const { place, reach, errors, usual } = data.miss
  const forecast = data.stills[place]
  const map = mapView(stage, data, "Stripes: the surprise")
  const boxes = ["The forecast", "What happens"].map((title) => set(panel(stage, `The river: ${title}`), { "data-title": title }))
  const [expected, real] = boxes.map((box) => riverView(box, data, data.stills.slice(place - reach, place + reach + 1)))
  expected(forecast)
  return {
    title: `What if the forecast is ${errors[reach]} off?`,
    slider: {
      ends: ["Colder", "The real snow line", "Warmer"], min: -reach, max: reach, name: "The forecast's error",
      get: () => state.error,
      put: (error) => (state.error = error),
      words: (error) => data.stills[place + error].height,
    },
    button: () => (state.error === reach ? "Make it right again" : `▶ ${errors[reach]} higher`),
    act() {
      if (state.error === reach) state.error = 0
      else run(STEP_MS, () => ++state.error < reach)
    },
    show() {
      const result = data.stills[place + state.error]
      map(result, forecast)
      real(result)
      if (state.error === 0) return [`You forecast a snow line of ${forecast.height}. ${usual}`, "Slide it, and see what a miss does."]
      const [higher, change] = [state.error > 0, result.flow / forecast.flow - 1]
      const land = `The snow line is ${errors[Math.abs(state.error)]} ${higher ? "higher" : "lower"}. Rain falls on ${result.rain}% of the land, not ${forecast.rain}%.`
      const flow = change >= 1 ? `${(1 + change).toFixed(1)} times as much as` : `${percent(Math.abs(change))} ${change < 0 ? "less" : "more"} than`
      const unwarned = result.category === "flood" && forecast.category !== "flood"
      return [land, `The river carries ${flow} you said.${unwarned ? " A flood, with no warning!" : ""}`]
    },
  }
}

const SCENES = { radar: radarScene, mountain: mountainScene, guess: guessScene, forecast: forecastScene }
