// The pixels of a frame: unpacked, looked up, and sorted into colour classes.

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

export function heatmap(raster, scale, codes, { hatched = true } = {}) {
  const colours = [...scale.colours, CLEAR, ...(hatched ? UNSEEN_COLOURS : [CLEAR, CLEAR])];
  const clear = scale.colours.length;
  const classes = Uint8Array.from({ length: 65536 }, (_, count) => {
    const found = classOf(count * raster.step, scale);
    return found < 0 ? clear : found;
  });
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

function painted(raster, colours, colourOf) {
  const z = Array.from({ length: raster.height }, (_, row) =>
    Array.from(raster.counts.subarray(row * raster.width, (row + 1) * raster.width), (count, col) => colourOf(count, row, col)),
  );
  const dx = (raster.east - raster.west) / raster.width;
  const dy = (raster.north - raster.south) / raster.height;
  return {
    type: "heatmap",
    z,
    x0: raster.west + dx / 2,
    y0: raster.south + dy / 2,
    dx,
    dy,
    zmin: -0.5,
    zmax: colours.length - 0.5,
    colorscale: colours.flatMap((colour, i) => [i, i + 1].map((edge) => [edge / colours.length, colour])),
    zsmooth: "fast",
    showscale: false,
    hoverinfo: "skip",
  };
}
