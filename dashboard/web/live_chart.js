// Draws a Plotly figure, and from then on changes it in place, in the colours of the page's theme.

export default function ({ data, parentElement, setTriggerValue }) {
  if (!data) return void loadPlotly();
  let plot = parentElement.querySelector(".live-chart");
  if (!plot) {
    plot = parentElement.appendChild(document.createElement("div"));
    plot.className = "live-chart";
    plot.role = "figure";
  }
  plot.ariaLabel = data.alt;
  loadPlotly().then(async (Plotly) => {
    const figure = { ...themed(data.figure, plot), config: data.config };
    const wanted = JSON.stringify(figure);
    if (plot.drawn !== wanted) {
      plot.drawn = wanted;
      await Plotly.react(plot, figure);
    }
    plot.removeAllListeners("plotly_click");
    plot.on("plotly_click", ({ points: [point] }) => {
      if (point.customdata) setTriggerValue("clicked", point.customdata);
    });
  });
  return () => loadPlotly().then((Plotly) => plot.isConnected || Plotly.purge(plot));
}
