// Draws the figures that the server made. An element names its JSON with data-figure.

export function drawFigure(element, figure) {
  return Plotly.react(element, figure.data, figure.layout, { displayModeBar: false, responsive: true });
}

for (const element of document.querySelectorAll("[data-figure]")) {
  drawFigure(element, JSON.parse(document.getElementById(element.dataset.figure).textContent));
}
