// For the components that draw charts: Plotly, loaded once, and the colours of the page's theme.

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
