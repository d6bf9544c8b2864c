// Maps that pan and zoom together. The server draws them anew for each view.

import { drawFigure } from "./charts.js";

const SETTLE_MS = 200;

function link(element) {
  let [settling, latest, connected] = [null, 0, false];

  async function draw(bounds) {
    const url = new URL(element.dataset.linkedMaps, location);
    if (bounds) url.searchParams.set("bounds", bounds.map((edge) => edge.toFixed(4)).join(","));
    const request = ++latest;
    const response = await fetch(url);
    const figure = await response.json();
    if (!response.ok || request !== latest) return;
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
  draw(null);
}

document.querySelectorAll("[data-linked-maps]").forEach(link);
