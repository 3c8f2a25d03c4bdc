const charts = [...document.querySelectorAll(".chart")];
const darkMode = matchMedia("(prefers-color-scheme: dark)");

function isShown(chart) {
  return !chart.closest("[hidden], details:not([open])");
}

// Draws a chart at its present width, in the page's present colours, unless it is so already.
function draw(chart) {
  const { color, backgroundColor } = getComputedStyle(document.body);
  const look = `${chart.clientWidth} ${color}`;
  if (chart.look === look || !isShown(chart)) return;
  const isNew = !chart.look;
  chart.look = look;
  chart.source ??= chart.firstElementChild.textContent;
  const { data, layout, backdrop } = JSON.parse(chart.source);
  const size = { width: chart.clientWidth, height: chart.clientHeight };
  Object.assign(layout, size, { shapes: JSON.parse(backdrops[backdrop]) });
  if (chart.closest(".picture")) fitMarks({ data, layout }, size.width);
  const theme = layout.template.layout;
  theme.font.color = color;
  theme.paper_bgcolor = theme.plot_bgcolor = backgroundColor;
  const filename = chart.getAttribute("aria-label");
  const saveSvg = {
    name: "svg",
    title: "Download plot as an SVG",
    icon: Plotly.Icons.disk,
    click: () => Plotly.downloadImage(chart, { format: "svg", filename }),
  };
  const drawn = Plotly.react(chart, data, layout, {
    ...config,
    responsive: false,
    toImageButtonOptions: { ...config.toImageButtonOptions, filename },
    modeBarButtonsToAdd: [saveSvg],
  });
  if (isNew && chart.closest(".picture")) {
    chart.on("plotly_click", ({ points: [point] }) => {
      if (point.customdata) openPattern(chart.closest("main").dataset.anchor + point.customdata);
    });
  }
  return drawn;
}

// One chart at a time, so that the report can be read while the rest is drawn.
async function drawShown() {
  delete document.body.dataset.drawn;
  for (const chart of charts.filter(isShown)) {
    await draw(chart);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "";
}

function openPattern(id) {
  const details = document.getElementById(id);
  if (!details?.matches("details")) return;
  details.open = true;
  details.scrollIntoView();
}

document.addEventListener("click", ({ target }) => {
  const line = target.closest(".pattern-line");
  if (line) openPattern(line.hash.slice(1));
});
document.addEventListener("change", ({ target }) => {
  document.querySelectorAll("main").forEach((level, n) => (level.hidden = n != target.value));
  drawShown();
});
document.addEventListener("toggle", drawShown, true);
darkMode.addEventListener("change", drawShown);
addEventListener("resize", drawShown);

// Paper gets everything, unfolded, in light colours and at one fixed width.
let folded = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
  charts.forEach(draw);
});
addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  folded.forEach((details) => (details.open = false));
  drawShown();
});

openPattern(location.hash.slice(1));
drawShown();
