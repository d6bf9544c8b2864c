// Draws an area by clicks on the map. The corners live in the form's field, where they can be typed too.

import { drawFigure } from "../charts.js";

const map = document.getElementById("drawing");
const field = document.getElementById("id_corners");
const figure = JSON.parse(document.getElementById(map.dataset.figure).textContent);
const lines = () => field.value.split("\n").filter((line) => line.trim());

function draw() {
  const corners = lines().map((line) => line.trim().split(/[\s,]+/).map(Number));
  const outline = {
    type: "scatter",
    mode: "lines+markers",
    x: corners.map(([lon]) => lon),
    y: corners.map(([, lat]) => lat),
    fill: "toself",
    line: { color: "var(--accent)" },
    hoverinfo: "skip",
    showlegend: false,
  };
  const layout = { ...figure.layout, dragmode: "pan", uirevision: "kept" };
  drawFigure(map, { data: [...figure.data, outline], layout }, { scrollZoom: true, doubleClick: false });
}

function setCorners(corners) {
  field.value = corners.join("\n");
  draw();
}

function addCorner({ clientX, clientY }) {
  const { left, bottom, width, height } = map.querySelector(".nsewdrag").getBoundingClientRect();
  const shares = [(clientX - left) / width, (bottom - clientY) / height];
  if (shares.some((share) => share < 0 || share > 1)) return;
  const place = [map.layout.xaxis, map.layout.yaxis].map(({ range: [low, high] }, i) => low + shares[i] * (high - low));
  setCorners([...lines(), place.map((degrees) => degrees.toFixed(4)).join(", ")]);
}

if (field) {
  // Plotly covers the page during a drag, so only the window hears the button come up.
  map.addEventListener("pointerdown", (down) => {
    const isClick = (up) => !down.button && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) <= 4;
    window.addEventListener("pointerup", (up) => isClick(up) && setTimeout(addCorner, 0, down), { once: true });
  });
  field.addEventListener("input", draw);
  document.getElementById("undo").onclick = () => setCorners(lines().slice(0, -1));
  draw();
}
