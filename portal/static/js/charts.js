// Draws the figures that the server made. An element names its JSON with data-figure.
// A downloaded report holds a copy of this file, so it imports nothing.

const CONFIG = { displayModeBar: false, responsive: true };
const NO_COLOURS = new Set(["x", "y", "z", "text", "name", "ticktext", "customdata", "meta"]);
const drawn = new WeakMap();
const root = document.documentElement;

// Plotly knows neither var() nor light-dark(), so the browser works them out.
export function plainColour(colour) {
  const probe = root.appendChild(document.createElement("i"));
  probe.style.color = colour;
  const { color } = getComputedStyle(probe);
  probe.remove();
  if (!color.startsWith("color(")) return color;
  const [red, green, blue, alpha = 1] = color.match(/[\d.]+(e-\d+)?/g);
  return `rgba(${[red, green, blue].map((share) => Math.round(255 * share))},${alpha})`;
}

function themed(part, known = {}) {
  if (typeof part === "string") return /^(var|light-dark|color-mix)\(/.test(part) ? (known[part] ??= plainColour(part)) : part;
  if (Array.isArray(part)) return part.map((item) => themed(item, known));
  if (!part || typeof part !== "object") return part;
  return Object.fromEntries(Object.entries(part).map(([key, item]) => [key, NO_COLOURS.has(key) ? item : themed(item, known)]));
}

export function drawFigure(element, figure, config = {}) {
  drawn.set(element, [figure, config]);
  const { data, layout } = themed(figure);
  layout.font = { ...layout.font, family: getComputedStyle(root).fontFamily };
  return Plotly.react(element, data, layout, { ...CONFIG, ...config });
}

export function drawFiguresIn(parent) {
  for (const element of parent.querySelectorAll("[data-figure]")) {
    drawFigure(element, JSON.parse(document.getElementById(element.dataset.figure).textContent));
  }
}

function redraw(theme) {
  root.dataset.theme = theme;
  for (const element of document.querySelectorAll(".js-plotly-plot")) drawFigure(element, ...drawn.get(element));
}

const { theme } = root.dataset;
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => redraw(root.dataset.theme));
if (theme !== "light") {
  addEventListener("beforeprint", () => redraw("light"));
  addEventListener("afterprint", () => redraw(theme));
}
drawFiguresIn(document);
