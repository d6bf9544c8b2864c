// The pixels of a frame: unpacked, looked up, and sorted into colour classes.

import { plainColour } from "../charts.js";

const UNSEEN_COLOURS = ["var(--unseen)", "var(--hatch)"];
const DOT = "color-mix(in srgb, var(--ink) 55%, transparent)";
const CLEAR = "rgba(0,0,0,0)";

export async function unpack(raster) {
  const packed = Uint8Array.from(atob(raster.counts), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return { ...raster, counts: new Uint16Array(await new Response(stream).arrayBuffer()) };
}

export function countAt(raster, lon, lat) {
  const col = Math.floor(((lon - raster.west) / (raster.east - raster.west)) * raster.width);
  const row = Math.floor(((lat - raster.south) / (raster.north - raster.south)) * raster.height);
  return col >= 0 && col < raster.width ? raster.counts[row * raster.width + col] : undefined;
}

// A value on a bound belongs to the class that it begins, despite rounding.
export function classOf(value, scale) {
  return scale.bounds.findLastIndex((bound) => value >= bound - 1e-6);
}

export function classImage(raster, scale, codes, { hatched = true } = {}) {
  const colours = [...scale.colours, CLEAR, ...(hatched ? UNSEEN_COLOURS : [CLEAR, CLEAR])];
  const clear = scale.colours.length;
  const classes = new Uint8Array(65536).fill(clear);
  scale.bounds.forEach((bound, i) => classes.fill(i, Math.max(Math.ceil((bound - 1e-6) / raster.step), 0)));
  classes[codes.undefined] = clear;
  if (scale.zero_is_dry) classes[0] = clear;
  return painted(raster, colours, (count, row, col) =>
    count === codes.unseen ? clear + ((col + raster.height - row) % 5 ? 1 : 2) : classes[count],
  );
}

export const isMarked = (count, codes) => count > 0 && count < codes.undefined;

export function valueText({ raster, scale, filled, filled_from, beneath }, lon, lat, { codes, text }) {
  const count = countAt(raster, lon, lat) ?? codes.unseen;
  let value = `${(count * raster.step).toFixed(raster.step < 0.1 ? 2 : 1)} ${scale.unit}`;
  if (count === codes.unseen) value = text.unseen;
  else if (count === codes.undefined || (count === 0 && scale.zero_is_dry)) value = scale.blank ?? "";
  else if (scale.labels.length) value = scale.labels[classOf(count * raster.step, scale)] ?? scale.blank ?? "";
  if (filled && isMarked(countAt(filled, lon, lat), codes)) value += ` · ${filled_from}`;
  const below = beneath && countAt(beneath.raster, lon, lat);
  if (below < codes.undefined && beneath) value += ` · ${(below * beneath.raster.step).toFixed(0)} ${beneath.scale.unit}`;
  return value;
}

// Dots over the pixels that have a share that no radar saw.
export function stipple(raster, codes) {
  const isDot = (row, col) => row % 3 === 0 && (col + row) % 6 === 0;
  return painted(raster, [CLEAR, DOT], (count, row, col) => +(isMarked(count, codes) && isDot(row, col)));
}

// An image in the figure's layout. A heat map of the same pixels would take far longer to draw.
function painted({ counts, width, height, west, east, south, north }, colours, colourOf) {
  const bytes = colours.flatMap((colour) => {
    const [red, green, blue, alpha = 1] = plainColour(colour).match(/[\d.]+/g);
    return [red, green, blue, 255 * alpha];
  });
  const [palette, image] = [new Uint32Array(Uint8ClampedArray.from(bytes).buffer), new ImageData(width, height)];
  const pixels = new Uint32Array(image.data.buffer);
  for (let row = 0; row < height; row++) {
    for (let col = 0; col < width; col++) pixels[(height - 1 - row) * width + col] = palette[colourOf(counts[row * width + col], row, col)];
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d", { willReadFrequently: true }).putImageData(image, 0, 0);
  return { source: canvas.toDataURL(), xref: "x", yref: "y", x: west, y: north, sizex: east - west, sizey: north - south, sizing: "stretch", layer: "below" };
}
