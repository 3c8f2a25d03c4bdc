// Streamlit passes a chart's configuration as JSON, which allows one camera button with one format.
// This puts a second beside it, for SVG, when the pointer first reaches a chart.
if (!window.autotenSaveSvg) {
  window.autotenSaveSvg = true;
  document.addEventListener("pointerover", ({ target }) => {
    const plot = target.closest?.(".js-plotly-plot");
    const camera = plot?.querySelector('.modebar-btn[data-title$="PNG"]');
    if (!camera || plot.querySelector(".save-svg")) return;
    const button = camera.cloneNode();
    button.classList.add("save-svg");
    button.dataset.title = button.ariaLabel = "Download plot as an SVG";
    button.textContent = "SVG";
    button.onclick = () => {
      const options = plot._context.toImageButtonOptions;
      options.format = "svg";
      camera.click();
      options.format = "png";
    };
    camera.after(button);
  });
}
