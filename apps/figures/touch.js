// Plotly takes a finger on a chart for a zoom, so the page could not be scrolled there.
// It hears of touches only once one of that chart's tools has been picked. A tap still shows the values.
addEventListener("touchstart", (event) => {
  const chart = event.target.closest(".js-plotly-plot")
  if (!chart || chart.dataset.tool) return
  if (event.target.closest(".modebar")) chart.dataset.tool = "picked"
  else event.stopPropagation()
}, true)
