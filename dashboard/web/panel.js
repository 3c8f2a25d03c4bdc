// Shows our own HTML, draws a figure in each of its `.chart` elements, and reports a click on a
// pattern: on an element with `data-pattern`, or on a point of an overview.

export default function ({ data, parentElement, setTriggerValue }) {
  let panel = parentElement.querySelector(".panel");
  if (!panel) {
    panel = parentElement.appendChild(document.createElement("div"));
    panel.className = "panel";
  }
  const open = (number) => number && setTriggerValue("clicked", Number(number));
  panel.onclick = ({ target }) => open(target.closest("[data-pattern]")?.dataset.pattern);
  // A handler that returns false cancels its key, and Tab could then never leave the panel.
  panel.onkeydown = (event) => {
    if (["Enter", " "].includes(event.key) && event.target.matches("[data-pattern]")) {
      event.preventDefault();
      panel.onclick(event);
    }
  };

  // Slides fill what the lines above them leave of the window.
  const top = panel.getBoundingClientRect().top + (panel.closest(".stMain")?.scrollTop ?? 0);
  panel.style.setProperty("--slide-top", `${top}px`);

  const wanted = JSON.stringify([data, getComputedStyle(panel).getPropertyValue("--st-text-color")]);
  if (panel.shown !== wanted) {
    panel.shown = wanted;
    clear(panel);
    panel.innerHTML = data.html;
    loadPlotly().then((Plotly) => panel.shown === wanted && drawAll(Plotly, panel, data, open));
  }
  return () => setTimeout(() => panel.isConnected || clear(panel));
}

function clear(panel) {
  panel.watcher?.disconnect();
  panel.querySelectorAll(".js-plotly-plot").forEach((chart) => window.Plotly.purge(chart));
}

// A chart takes the size that the style sheet gives its place, and follows it. Where the type
// around it is large, as on a slide, the whole chart is magnified to match.
function drawAll(Plotly, panel, data, open) {
  const places = [...panel.querySelectorAll(".chart")];
  panel.watcher = new ResizeObserver((changes) => {
    for (const { target: place } of changes) {
      const zoom = Math.max(1, parseFloat(getComputedStyle(place).fontSize) / 18);
      const size = { width: place.clientWidth / zoom, height: place.clientHeight / zoom };
      if (!size.width || !size.height) continue;
      const chart = place.firstElementChild ?? place.appendChild(document.createElement("div"));
      chart.style.cssText = `transform:scale(${zoom});transform-origin:0 0;width:${size.width}px`;
      if (chart.layout) {
        Plotly.relayout(chart, size);
        continue;
      }
      const figure = themed(data.figures[places.indexOf(place)], chart);
      if (place.closest(".picture")) fitMarks(figure, size.width);
      Plotly.newPlot(chart, figure.data, { ...figure.layout, ...size }, data.config);
      if (place.closest(".picture")) chart.on("plotly_click", ({ points }) => open(points[0].customdata));
    }
  });
  places.forEach((place) => panel.watcher.observe(place));
}
