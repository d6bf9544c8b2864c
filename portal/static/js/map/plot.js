// The map itself: a Plotly figure on longitude and latitude, stretched to be true at mid-view.
// Its lines and names are a second figure, which lies on top.

import { drawFigure } from "../charts.js";
import { asText, drawnAreas, texts, tileImages, together } from "./ground.js";
import { classImage, classOf, stipple } from "./raster.js";

const CSS_PIXELS_A_PIXEL = 2;
const MOST_PIXELS = 500_000;
const CLICK_REACH = 8;
const CONFIG = { responsive: false, scrollZoom: true, doubleClick: false, showTips: false };

const stretchAt = (lat) => 1 / Math.max(Math.cos((lat * Math.PI) / 180), 0.2);

export class MapPlot {
  // A view is [longitude, latitude, degrees of latitude from bottom to top].
  constructor(element, setup) {
    this.element = element;
    this.setup = setup;
    this.top = element.querySelector("#map-top");
  }

  aspectAt(lat) {
    return (this.element.clientWidth / Math.max(this.element.clientHeight, 1)) * stretchAt(lat);
  }

  // A longitude as the region has it, which may be past 180°.
  unwrap(lon) {
    const [west, , east] = this.setup.bounds;
    return lon - 360 * Math.round((lon - (west + east) / 2) / 360);
  }

  around([west, south, east, north], room = 1) {
    const lat = (south + north) / 2;
    return [this.unwrap((west + east) / 2), lat, room * Math.max(north - south, (east - west) / this.aspectAt(lat))];
  }

  wholeRegion() {
    return this.around(this.setup.bounds);
  }

  screenBox([lon, lat, height]) {
    const half = Math.min((height * this.aspectAt(lat)) / 2, 359);
    const size = { width: Math.max(this.element.clientWidth, 2), height: Math.max(this.element.clientHeight, 2) };
    return { west: lon - half, east: lon + half, south: lat - height / 2, north: lat + height / 2, ...size };
  }

  box(view) {
    const { width, height, ...edges } = this.screenBox(view);
    const size = Math.max(CSS_PIXELS_A_PIXEL, Math.sqrt((width * height) / MOST_PIXELS));
    return { ...edges, width: Math.max(Math.round(width / size), 2), height: Math.max(Math.round(height / size), 2) };
  }

  // The view after the picture has been scaled from its top left corner, and shifted in pixels.
  movedView({ x, y, scale }) {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    const middle = this.placeOf({ clientX: left + (width / 2 - x) / scale, clientY: top + (height / 2 - y) / scale });
    return [...middle, this.shownView()[2] / scale];
  }

  // The view that is on the screen now, which is ahead of the data while the user pans.
  shownView() {
    const [x, y] = [this.element.layout.xaxis.range, this.element.layout.yaxis.range];
    return [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2, y[1] - y[0]];
  }

  placeOf(event) {
    const { left, bottom, width, height } = this.element.getBoundingClientRect();
    const [x, y] = [this.element.layout.xaxis.range, this.element.layout.yaxis.range];
    return [
      x[0] + ((event.clientX - left) / width) * (x[1] - x[0]),
      y[0] + ((bottom - event.clientY) / height) * (y[1] - y[0]),
    ];
  }

  // A click that is near a gauge means the gauge.
  snapped([lon, lat], gauges) {
    const pixelsADegree = this.element.clientHeight / this.shownView()[2];
    const apart = gauges.lon.map((x, i) => Math.hypot((x - lon) / stretchAt(lat), gauges.lat[i] - lat) * pixelsADegree);
    const nearest = apart.indexOf(Math.min(...apart));
    return apart[nearest] <= CLICK_REACH ? [gauges.lon[nearest], gauges.lat[nearest]] : [lon, lat];
  }

  // The lines and names keep up with a drag or the wheel by being moved as a picture.
  follow(ranges) {
    const [x, y] = ["xaxis", "yaxis"].map((axis) => [0, 1].map((end) => ranges[`${axis}.range[${end}]`] ?? this.element.layout[axis].range[end]));
    const [[west, east], [south, north]] = [this.top.layout.xaxis.range, this.top.layout.yaxis.range];
    const [across, up] = [this.top.layout.width / (x[1] - x[0]), this.top.layout.height / (y[1] - y[0])];
    const scale = [(east - west) / (x[1] - x[0]), (north - south) / (y[1] - y[0])];
    this.top.firstChild.style.transform = `translate(${(west - x[0]) * across}px, ${(y[1] - north) * up}px) scale(${scale})`;
  }

  async draw({ view, frame, ground, point, area, show, opacity }) {
    const box = this.screenBox(view);
    const layers = frame?.raster ? (frame.images ??= layerImages(frame, this.setup.codes)) : [];
    const tiles = this.setup.tiles.filter(({ name }) => show.includes(name)).flatMap((one) => tileImages(one, box, box.width));
    const images = [...tiles, ...(ground?.images ?? []), ...layers.map((one) => (one.name === "layer" ? { ...one, opacity: opacity / 100 } : one))];
    const data = frame ? [gaugeMarkers(frame.gauges, frame.scale)] : [];
    const layout = {
      ...framed(box),
      shapes: together([ground, frame?.marks]).shapes,
      // Plotly tells images apart by their boxes, and would drop all but one of the same box.
      images: images.map((image, i) => ({ ...image, x: image.x + i * 1e-11 })),
      plot_bgcolor: "var(--sea)",
      dragmode: "pan",
      hovermode: "closest",
      hoverdistance: CLICK_REACH,
      hoverlabel: { bgcolor: "var(--night)", bordercolor: "var(--night)", font: { color: "var(--on-night)", size: 12 } },
    };
    await Promise.all([drawFigure(this.element, { data, layout }, CONFIG), this.drawTop(box, frame, ground, point, area)]);
    this.top.firstChild.style.transform = "";
  }

  // Most steps in time change none of this, and Plotly would draw all of a figure anew.
  drawTop(box, frame, ground, point, area) {
    const severities = frame?.severities ?? {};
    const changing = [
      ...(frame?.marks.traces ?? []),
      ...(point ? [pointMarker(point)] : []),
      ...(frame && ground ? [gaugeValues(frame.gauges, ground.labels.gauges)] : []),
    ];
    const key = JSON.stringify([box, severities, area, changing]);
    if (key === this.drawn?.key && ground === this.drawn.ground) return;
    this.drawn = { key, ground };
    const data = ground ? [...ground.traces, ...drawnAreas(ground, severities, area).traces, ...changing, ...ground.names] : [];
    const clear = { paper_bgcolor: "transparent", plot_bgcolor: "transparent" };
    return drawFigure(this.top, { data, layout: { ...framed(box), ...clear } }, { responsive: false, staticPlot: true });
  }
}

function framed({ west, east, south, north, width, height }) {
  const axis = (range) => ({ visible: false, autorange: false, range });
  return { width, height, margin: { l: 0, r: 0, t: 0, b: 0 }, xaxis: axis([west, east]), yaxis: axis([south, north]), showlegend: false };
}

function layerImages({ raster, scale, filled, beneath }, codes) {
  return [
    ...(beneath ? [classImage(beneath.raster, beneath.scale, codes, { hatched: false })] : []),
    { ...classImage(raster, scale, codes), name: "layer" },
    ...(filled ? [stipple(filled, codes)] : []),
  ];
}

// The server has kept room beside the gauges, if they are few enough.
function gaugeValues(gauges, rooms) {
  const values = new Map(gauges.code.map((code, i) => [code, gauges.flag[i] ? null : gauges.value[i]]));
  const text = (value) => value.toFixed(value < 999.5 ? 1 : 0);
  const labels = rooms.filter((room) => values.get(room.text)).map((room) => ({ ...room, text: text(values.get(room.text)) }));
  return texts("values", labels, "var(--ink)", { weight: 700 });
}

function gaugeMarkers(gauges, scale) {
  const size = gauges.lon.length > 600 ? 6 : gauges.lon.length > 100 ? 7.5 : 9;
  const isBlank = (value) => value === null || (value === 0 && scale.zero_is_dry);
  const each = (describe) => gauges.value.map((value, i) => describe(value, gauges.flag[i], i));
  const label = (value, flag, i) =>
    [
      asText(`${gauges.code[i]} ${gauges.name[i]}`),
      `<b>${gauges.rain[i]} mm</b>${scale.unit === "mm" || value === null ? "" : ` · ×${value.toFixed(2)}`}`,
      ...(flag ? [asText(flag)] : []),
    ].join("<br>");
  return {
    type: "scatter",
    name: "gauges",
    mode: "markers",
    x: gauges.lon,
    y: gauges.lat,
    text: each(label),
    hoverinfo: "text",
    marker: {
      symbol: each((_, flag) => (flag ? "x" : "circle")),
      size: each((value, flag) => (flag ? 11 : isBlank(value) ? size - 3 : size)),
      color: each((value, flag) => (flag ? "var(--ink)" : isBlank(value) ? "rgba(0,0,0,0)" : scale.colours[classOf(value, scale)])),
      line: { color: each((value, flag) => (flag ? "var(--paper)" : isBlank(value) ? "var(--muted)" : "var(--ink)")), width: 1 },
      opacity: 1,
    },
  };
}

function pointMarker([lon, lat]) {
  const marker = { symbol: "circle-open", size: 20, color: "var(--ink)", line: { width: 2 } };
  return { type: "scatter", mode: "markers", x: [lon], y: [lat], marker, hoverinfo: "skip" };
}
