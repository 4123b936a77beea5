// The map of California, on which a river is picked.

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".sl-locator")
  const focused = root.querySelector(":focus")?.dataset.river
  root.innerHTML = data.svg
  for (const basin of root.querySelectorAll(".basin")) {
    const pick = () => setTriggerValue("river", basin.dataset.river)
    basin.onclick = pick
    basin.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return
      event.preventDefault()
      pick()
    }
    if (basin.dataset.river === focused) basin.focus()
  }
}
