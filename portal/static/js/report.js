// Draws a report's charts, and works its buttons. The downloaded file holds a copy, so it imports nothing.

const figures = JSON.parse(document.getElementById("figures").textContent);
document.querySelectorAll(".report .chart").forEach((element, index) => {
  const { data, layout } = figures[index];
  Plotly.newPlot(element, data, layout, { displayModeBar: false, responsive: true });
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-print]")) window.print();
  if (target.matches("[data-select]")) target.select();
});
