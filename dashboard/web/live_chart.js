// Draws a Plotly figure, and from then on changes it in place, in the colours of the page's theme.

function loadPlotly() {
  window.autotenPlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = "plotly/plotly.min.js";
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    document.head.append(script);
  });
  return window.autotenPlotly;
}

function themed(figure, element) {
  const style = getComputedStyle(element);
  const [text, background, font] = ["text-color", "background-color", "font"].map((name) =>
    style.getPropertyValue(`--st-${name}`).trim(),
  );
  const copy = structuredClone(figure);
  Object.assign(copy.layout.template.layout, {
    paper_bgcolor: background,
    plot_bgcolor: background,
    font: { color: text, family: font, size: 14 },
    hoverlabel: { bgcolor: background, font: { color: text, family: font, size: 14 } },
    modebar: { bgcolor: background, color: "gray", activecolor: text },
  });
  return copy;
}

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
