// What the map has besides its layer, as Plotly's traces, shapes and images.

const SEVERITIES = ["advisory", "warning", "emergency"];
const STEPS_A_PIXEL = 4;
const TILE_PIXELS = 256;

export const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const faint = (colour, opacity) => `color-mix(in srgb, ${colour} ${100 * opacity}%, transparent)`;

// The server sends each point as its way from the last, in quarters of the view's pixels.
function degrees(runs, view) {
  const [dx, dy] = [(view.east - view.west) / view.width / STEPS_A_PIXEL, (view.north - view.south) / view.height / STEPS_A_PIXEL];
  const [x, y] = [[], []];
  for (const run of runs) {
    for (let [i, across, up] = [0, 0, 0]; i < run.length; i += 2) {
      x.push(view.west + (across += run[i]) * dx);
      y.push(view.south + (up += run[i + 1]) * dy);
    }
    x.push(null);
    y.push(null);
  }
  return { x, y };
}

// Shapes lie under the images, and so under the rain.
function filled({ x, y }, fillcolor) {
  const path = x.map((lon, i) => (lon === null ? "" : `${x[i - 1] === null || !i ? "M" : "L"}${+lon.toFixed(5)},${+y[i].toFixed(5)}`)).join("");
  return path ? [{ type: "path", path, layer: "below", fillcolor, line: { width: 0 } }] : [];
}

// A pale casing keeps a line in sight over the darkest rain.
function drawn(points, { colour, width, is_dashed, fill }) {
  const line = (look) => ({ type: "scatter", mode: "lines", ...points, line: look, hoverinfo: "skip" });
  const dash = is_dashed ? `${3 + width}px,${2 + width}px` : "solid";
  return {
    shapes: fill ? filled(points, faint(colour, fill)) : [],
    traces: points.x.length ? [line({ color: faint("var(--paper)", 0.55), width: width + 1.6 }), line({ color: colour, width, dash })] : [],
  };
}

export const together = (parts) => Object.fromEntries(["shapes", "traces"].map((key) => [key, parts.flatMap((part) => part?.[key] ?? [])]));

export function prepareGround(ground) {
  const { view, labels } = ground;
  const land = { shapes: filled(degrees(ground.land, view), "var(--land)") };
  const corner = { xref: "x", yref: "y", x: view.west, y: view.north, sizex: view.east - view.west, sizey: view.north - view.south };
  const dot = { symbol: "square", size: 5, color: "var(--ink)", line: { color: "var(--paper)", width: 1 } };
  return {
    ...ground,
    ...together([land, ...ground.lines.map((look) => drawn(degrees(look.runs, view), look))]),
    images: ground.shading ? [{ ...corner, source: ground.shading, sizing: "stretch", layer: "below" }] : [],
    names: [{ ...texts("towns", labels.towns, "var(--ink)"), marker: dot }, texts("areas", labels.areas, "var(--ahead)")],
  };
}

export function texts(name, labels, color, font = {}) {
  const each = (key) => labels.map((label) => label[key]);
  return {
    type: "scatter",
    name,
    mode: "markers+text",
    x: each("lon"),
    y: each("lat"),
    text: each("text").map(asText),
    textposition: each("side"),
    textfont: { size: each("size"), color, ...font },
    marker: { size: 7, opacity: 0 },
    hoverinfo: "skip",
  };
}

// Areas of one level share a trace. A level that is only expected is dashed. They are not filled, or their
// dry parts would look like heavy rain.
export function drawnAreas({ areas, view }, severities, chosen) {
  const isWide = view.north - view.south > 8; // where more lines would hide the rain
  const those = (isOne, look) => drawn(degrees(Object.keys(areas).filter(isOne).flatMap((id) => areas[id]), view), look);
  const levelled = (severity, rank) =>
    [true, false].map((isExpected) =>
      those((id) => severities[id]?.[0] === severity && severities[id][1] === isExpected, {
        colour: `var(--${severity})`,
        width: (isWide ? 1 : 2.2) + 0.3 * rank,
        is_dashed: isExpected,
      }),
    );
  const level = severities[chosen] && { colour: `var(--${severities[chosen][0]})`, width: 2.6 };
  return together([
    those((id) => !severities[id] && !isWide, { colour: "var(--muted)", width: 0.7 }),
    ...SEVERITIES.flatMap(levelled),
    those((id) => +id === chosen, { colour: "var(--ink)", width: level ? 6.5 : 2.5 }),
    level && those((id) => +id === chosen, level),
  ]);
}

export function prepareMarks(marks, view) {
  const placed = marks.map((mark) => [mark, degrees(mark.runs, view)]);
  const head = ([{ colour, label, has_arrow }, { x, y }]) => ({
    type: "scatter",
    mode: "markers+text",
    x: x.slice(-3, -1),
    y: y.slice(-3, -1),
    text: ["", asText(label)],
    textposition: "top center",
    textfont: { size: 11, color: colour },
    marker: { symbol: "arrow", angleref: "previous", size: [0, has_arrow ? 13 : 0], color: colour, opacity: 1 },
    hoverinfo: "skip",
  });
  const heads = { traces: placed.filter(([mark]) => mark.has_arrow || mark.label).map(head) };
  return together([...placed.map(([mark, points]) => drawn(points, mark)), heads]);
}

// Each Mercator tile is stretched over its own box of degrees.
export function tileImages({ url, most }, { west, east, south, north }, pixels) {
  const z = Math.min(Math.max(Math.round(Math.log2((360 * pixels) / TILE_PIXELS / (east - west))), 0), most);
  const count = 2 ** z;
  const rowOf = (lat) => Math.floor((count * (1 - Math.asinh(Math.tan((Math.min(Math.max(lat, -85), 85) * Math.PI) / 180)) / Math.PI)) / 2);
  const latOf = (row) => (Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / count))) * 180) / Math.PI;
  const images = [];
  for (let column = Math.floor(((west + 180) / 360) * count); (column * 360) / count - 180 < east; column++) {
    for (let row = rowOf(north); row <= rowOf(south); row++) {
      const source = url.replace("{z}", z).replace("{x}", ((column % count) + count) % count).replace("{y}", row);
      const box = { x: (column * 360) / count - 180, y: latOf(row), sizex: 360 / count, sizey: latOf(row) - latOf(row + 1) };
      images.push({ source, xref: "x", yref: "y", ...box, sizing: "stretch", layer: "below" });
    }
  }
  return images;
}
