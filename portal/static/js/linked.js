// Maps that pan and zoom together. The server draws them anew for each view.

import { drawFigure } from "./charts.js";

const SETTLE_MS = 200;
const narrow = matchMedia("(max-width: 820px)");

function link(element) {
  let [settling, latest, connected] = [null, 0, false];

  async function draw(bounds) {
    const url = new URL(element.dataset.linkedMaps, location);
    if (bounds) url.searchParams.set("bounds", bounds.map((edge) => edge.toFixed(4)).join(","));
    if (narrow.matches) url.searchParams.set("stacked", "");
    const request = ++latest;
    const response = await fetch(url);
    const figure = await response.json();
    if (!response.ok || request !== latest) return;
    for (const name of ["rows", "columns"]) element.style.setProperty(`--${name}`, figure.layout.meta[name]);
    await drawFigure(element, figure, { scrollZoom: true, doubleClick: false });
    if (connected) return;
    connected = true;
    element.on("plotly_doubleclick", () => draw(null));
    element.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes("range"))) return;
      const [[west, east], [south, north]] = [element.layout.xaxis.range, element.layout.yaxis.range];
      clearTimeout(settling);
      settling = setTimeout(draw, SETTLE_MS, [west, south, east, north]);
    });
  }
  narrow.addEventListener("change", () => draw(null));
  draw(null);
}

document.querySelectorAll("[data-linked-maps]").forEach(link);
