// On a phone, time lines keep only their patterns' numbers. A map or a network keeps its shape and
// shrinks, so its marks must shrink with it.
function fitMarks(figure, width) {
  const scale = width / 620;
  const { yaxis } = figure.layout;
  if (scale >= 1 || !yaxis) return;
  yaxis.ticktext &&= yaxis.ticktext.map((text) => text.replace(/.*(?=<b>\d+<\/b>$)/, ""));
  if (!yaxis.scaleanchor) return;
  for (const { marker, name, textfont } of figure.data) {
    if (name === "patterns") {
      marker.size *= Math.max(scale, 0.72);
      textfont.size *= Math.max(scale, 0.75);
    } else if (Array.isArray(marker?.size)) {
      marker.size = marker.size.map((size) => size * scale);
    }
  }
}
