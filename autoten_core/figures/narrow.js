// A map or a network keeps its shape, so on a phone it shrinks. Its marks must shrink with it.
function fitMarks(figure, width) {
  const scale = width / 620;
  if (scale >= 1 || !figure.layout.yaxis?.scaleanchor) return;
  for (const { marker, name, textfont } of figure.data) {
    if (name === "patterns") {
      marker.size *= Math.max(scale, 0.72);
      textfont.size *= Math.max(scale, 0.75);
    } else if (Array.isArray(marker?.size)) {
      marker.size = marker.size.map((size) => size * scale);
    }
  }
}
