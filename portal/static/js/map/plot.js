// The map itself: a Plotly figure on longitude and latitude, stretched to be true at mid-region.

import { drawFigure } from "../charts.js";
import { classOf, heatmap, stipple } from "./raster.js";

const CSS_PIXELS_A_PIXEL = 2;
const MOST_PIXELS = 500_000;
const CLICK_REACH = 8;
const OVER_BACKDROP = 0.8;
const CONFIG = { responsive: false, scrollZoom: true, doubleClick: false, showTips: false };

const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export class MapPlot {
  // A view is [longitude, latitude, degrees of latitude from bottom to top].
  constructor(element, setup) {
    this.element = element;
    this.setup = setup;
    const [, south, , north] = setup.bounds;
    this.stretch = 1 / Math.max(Math.cos((((south + north) / 2) * Math.PI) / 180), 0.2);
  }

  get aspect() {
    return (this.element.clientWidth / Math.max(this.element.clientHeight, 1)) * this.stretch;
  }

  wholeRegion() {
    const [west, south, east, north] = this.setup.bounds;
    return [(west + east) / 2, (south + north) / 2, Math.max(north - south, (east - west) / this.aspect)];
  }

  box([lon, lat, height]) {
    const { clientWidth, clientHeight } = this.element;
    const size = Math.max(CSS_PIXELS_A_PIXEL, Math.sqrt((clientWidth * clientHeight) / MOST_PIXELS));
    const width = height * this.aspect;
    return {
      west: lon - width / 2,
      east: lon + width / 2,
      south: lat - height / 2,
      north: lat + height / 2,
      width: Math.max(Math.round(clientWidth / size), 2),
      height: Math.max(Math.round(clientHeight / size), 2),
    };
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
    const apart = gauges.lon.map((x, i) => Math.hypot((x - lon) / this.stretch, gauges.lat[i] - lat) * pixelsADegree);
    const nearest = apart.indexOf(Math.min(...apart));
    return apart[nearest] <= CLICK_REACH ? [gauges.lon[nearest], gauges.lat[nearest]] : [lon, lat];
  }

  draw({ view, frame, outlines, point, showGauges }) {
    const { west, east, south, north } = this.box(view);
    const axis = { visible: false, autorange: false };
    const traces = [
      ...(frame ? (frame.heatmaps ??= heatmaps(frame, this.setup.codes)) : []),
      lines(outlines.borders, { color: "var(--coast)", width: 0.7, dash: "3px,2px" }),
      lines(outlines.coast, { color: "var(--coast)", width: 0.8 }),
      ...(frame && showGauges ? [gaugeMarkers(frame.gauges, frame.scale)] : []),
      ...(point ? [pointMarker(point)] : []),
    ];
    const land = { type: "path", layer: "below", fillcolor: "var(--land)", line: { width: 0 } };
    const layout = {
      width: this.element.clientWidth,
      height: this.element.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      xaxis: { ...axis, range: [west, east] },
      yaxis: { ...axis, range: [south, north] },
      shapes: outlines.land.length ? [{ ...land, path: outlines.land.map(ring).join("") }] : [],
      plot_bgcolor: "var(--sea)",
      dragmode: "pan",
      hovermode: "closest",
      hoverdistance: CLICK_REACH,
      hoverlabel: { bgcolor: "var(--night)", bordercolor: "var(--night)", font: { color: "var(--on-night)", size: 12 } },
      showlegend: false,
    };
    return drawFigure(this.element, { data: traces, layout }, CONFIG);
  }
}

function heatmaps({ raster, scale, filled, beneath }, codes) {
  return [
    ...(beneath ? [heatmap(beneath.raster, beneath.scale, codes, { hatched: false })] : []),
    { ...heatmap(raster, scale, codes), opacity: beneath ? OVER_BACKDROP : 1 },
    ...(filled ? [stipple(filled, codes)] : []),
  ];
}

function ring(run) {
  return `M${run.map((value, i) => (i % 2 ? `,${value}` : `${i ? "L" : ""}${value}`)).join("")}Z`;
}

function lines(runs, line) {
  const along = (axis) => runs.flatMap((run) => [...run.filter((_, i) => i % 2 === axis), null]);
  return { type: "scatter", mode: "lines", x: along(0), y: along(1), line, hoverinfo: "skip" };
}

function gaugeMarkers(gauges, scale) {
  const size = gauges.lon.length > 600 ? 7 : 9;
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
      size: each((value, flag) => (flag ? 11 : isBlank(value) ? size - 4 : size)),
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
