const waiting = [...document.querySelectorAll(".chart")];

function draw(chart) {
  const { data, layout, backdrop } = JSON.parse(chart.firstElementChild.textContent);
  layout.shapes = JSON.parse(backdrops[backdrop]);
  const filename = chart.getAttribute("aria-label");
  const saveSvg = {
    name: "svg",
    title: "Download plot as an SVG",
    icon: Plotly.Icons.disk,
    click: () => Plotly.downloadImage(chart, { format: "svg", filename }),
  };
  return Plotly.newPlot(chart, data, layout, {
    ...config,
    responsive: false,
    toImageButtonOptions: { ...config.toImageButtonOptions, filename },
    modeBarButtonsToAdd: [saveSvg],
  });
}

// One chart at a time, so that a long report can be read while the rest is drawn.
async function drawAll() {
  while (waiting.length) {
    await draw(waiting.shift());
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "";
}

addEventListener("beforeprint", () => waiting.splice(0).forEach(draw));
drawAll();
