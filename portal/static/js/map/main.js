// Keeps the map, the time bar and the side panel in step with the state.

import { drawFigure } from "../charts.js";
import { connectKeys } from "./keys.js";
import { MapPlot } from "./plot.js";
import { classOf, countAt, isMarked, unpack } from "./raster.js";
import { limitedView, readState, writeState } from "./state.js";
import { drawTimebar } from "./timebar.js";

const PLAY_MS = 600;
const POLL_MS = { busy: 1500, idle: 15_000 };
const SETTLE_MS = 120;

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const setup = JSON.parse(byId("setup").textContent);
const plot = new MapPlot(byId("map"), setup);
const state = readState();
const shown = { frame: null, outlines: { land: [], coast: [], borders: [] } };
let timeline = { steps: [] };
let timelineError = null;
let latestRequest = 0;

async function get(path, query) {
  const response = await fetch(`map/${path}/?${new URLSearchParams(query)}`).catch(() => null);
  if (response?.redirected) location.reload(); // the login has lapsed
  const answer = await response?.json().catch(() => null);
  if (!response?.ok || !answer) throw new Error(answer?.detail ?? setup.text.offline);
  return answer;
}

// Remembers the last answer, since most changes leave most of the page as it is.
function remembering(path, prepare = (answer) => answer) {
  let last = {};
  return (query, version = "") => {
    const key = JSON.stringify([query, version]);
    if (last.key !== key) last = { key, answer: get(path, query).then(prepare) };
    last.answer.catch(() => (last = {}));
    return last.answer;
  };
}
const getOutlines = remembering("outlines");
const getSeries = remembering(`${setup.region}/series`);
const getFrame = remembering(`${setup.region}/frame`, async (frame) => ({
  ...frame,
  raster: frame.raster && (await unpack(frame.raster)),
  filled: frame.filled && (await unpack(frame.filled)),
  beneath: frame.beneath && { ...frame.beneath, raster: await unpack(frame.beneath.raster) },
}));

function showText(id, text) {
  byId(id).textContent = text ?? "";
  byId(id).hidden = !text;
}

const report = (error) => showText("problem", error?.message);

// The first period that ends at or after the chosen time is the one that holds it.
// With no time chosen, the map follows the last one that was observed.
function stepIndex() {
  const { steps } = timeline;
  if (!state.end) return Math.max(steps.findLastIndex((step) => !step.forecast), 0);
  const index = steps.findIndex((step) => Date.parse(step.end) >= Date.parse(state.end));
  return index < 0 ? steps.length - 1 : index;
}

const currentView = () => state.view ?? plot.wholeRegion();
const drawMap = () => plot.draw({ ...shown, ...state, view: currentView() });

async function update(changes = {}) {
  Object.assign(state, changes);
  writeState(setup.region, state);
  const request = ++latestRequest;
  const end = timeline.steps[stepIndex()]?.end;
  const revisions = timeline.steps.map((step) => step.id).join() + timeline.busy;
  const box = plot.box(currentView());
  if (end) drawTimebar(timeline.steps, stepIndex(), state.span);
  byId("latest").setAttribute("aria-pressed", !state.end);
  // Dragging the slider passes many periods; only the one that it rests on is fetched.
  await pause(30);
  if (request !== latestRequest) return;
  try {
    const [outlines, frame, series] = await Promise.all([
      getOutlines(box),
      end && getFrame({ ...box, layer: state.layer, span: state.span, end, backdrop: state.showBackdrop ? "on" : "" }, revisions),
      end && state.point && getSeries({ lon: state.point[0], lat: state.point[1], span: state.span, end }, revisions).catch((error) => ({ error })),
    ]);
    if (request !== latestRequest) return;
    Object.assign(shown, { outlines, frame: frame?.raster ? frame : null });
    await drawMap();
    showFrame(frame);
    showPoint(series);
    report(timelineError ?? series?.error);
  } catch (error) {
    if (request === latestRequest) report(error);
  }
}

function showFrame(frame) {
  byId("map").classList.toggle("no-data", !frame?.raster);
  showText("tag", frame?.tag);
  showText("empty", frame?.nothing);
  if (frame) byId("title").textContent = frame.title;
  byId("legend").innerHTML = frame?.legend ?? "";
  byId("summary").innerHTML = frame?.summary ?? "";
}

function showPoint(series) {
  const isShown = Boolean(series?.figure);
  byId("point-hint").hidden = isShown;
  byId("point-summary").hidden = byId("series").hidden = !isShown;
  if (!isShown) return;
  byId("point-summary").innerHTML = series.summary;
  byId("close-point").onclick = () => update({ point: null });
  drawFigure(byId("series"), series.figure);
}

async function loadTimeline() {
  try {
    // A job that has just ended may have changed a layer or the scores, though no step.
    const before = JSON.stringify([timeline.steps, timeline.busy]);
    const asked = state.end;
    const fresh = await get(`${setup.region}/timeline`, asked ? { end: asked } : {});
    if (asked !== state.end) return;
    [timeline, timelineError] = [fresh, null];
    state.end = timeline.around;
    byId("stale").innerHTML = timeline.stale;
    byId("stale").hidden = !timeline.stale;
    byId("working").hidden = !timeline.busy || timeline.steps.length > 0;
    byId("nothing").hidden = timeline.busy || timeline.steps.length > 0;
    if (before !== JSON.stringify([timeline.steps, timeline.busy]) || !byId("problem").hidden) await update();
  } catch (error) {
    report((timelineError = error));
  }
}

async function jumpTo(end) {
  state.end = end;
  await loadTimeline();
  await update();
}

async function play() {
  const button = byId("play");
  const run = (button.run = button.run ? null : Symbol());
  button.setAttribute("aria-pressed", Boolean(run));
  while (run && button.run === run && timeline.steps.length) {
    const next = (stepIndex() + 1) % timeline.steps.length;
    await Promise.all([update({ end: timeline.steps[next].end }), pause(PLAY_MS)]);
  }
}

function step(count) {
  const { steps } = timeline;
  if (steps.length) update({ end: steps[Math.min(Math.max(stepIndex() + count, 0), steps.length - 1)].end });
}

function zoom(factor) {
  const [lon, lat, height] = currentView();
  update({ view: limitedView([lon, lat, height * factor]) });
}

function readout(event) {
  if (!shown.frame) return;
  const { raster, scale, filled, beneath } = shown.frame;
  const [lon, lat] = plot.placeOf(event);
  const count = countAt(raster, lon, lat) ?? setup.codes.unseen;
  let value = `${(count * raster.step).toFixed(raster.step < 0.1 ? 2 : 1)} ${scale.unit}`;
  if (count === setup.codes.unseen) value = setup.text.unseen;
  else if (count === setup.codes.undefined || (count === 0 && scale.zero_is_dry)) value = scale.blank ?? "";
  else if (scale.labels.length) value = scale.labels[classOf(count * raster.step, scale)] ?? scale.blank ?? "";
  if (filled && isMarked(countAt(filled, lon, lat), setup.codes)) value += ` · ${setup.text.satellite}`;
  const below = beneath && countAt(beneath.raster, lon, lat);
  if (below < setup.codes.undefined && beneath) value += ` · ${(below * beneath.raster.step).toFixed(0)} ${beneath.scale.unit}`;
  byId("readout").textContent = `${lat.toFixed(3)}°, ${(((lon + 540) % 360) - 180).toFixed(3)}° · ${value}`;
}

function connectControls() {
  const spans = [...document.getElementsByName("span")];
  const span = spans.find((choice) => choice.value === state.span) ?? spans[0];
  span.checked = true;
  state.span = span.value;
  for (const choice of spans) choice.onchange = () => update({ span: choice.value });
  const layers = [...byId("layer").options].map((option) => option.value);
  byId("layer").value = state.layer = layers.includes(state.layer) ? state.layer : layers[0];
  byId("layer").onchange = ({ target }) => update({ layer: target.value });
  byId("gauges").checked = state.showGauges;
  byId("gauges").onchange = ({ target }) => update({ showGauges: target.checked });
  byId("backdrop").checked = state.showBackdrop;
  byId("backdrop").onchange = ({ target }) => update({ showBackdrop: target.checked });
  byId("region").onchange = ({ target }) => (location.search = `?region=${target.value}`);
  byId("slider").oninput = ({ target }) => update({ end: timeline.steps[target.value]?.end });
  byId("jump").onchange = ({ target }) => target.value >= "1900" && jumpTo(target.value);
  byId("latest").onclick = () => jumpTo(null);
  byId("play").onclick = play;
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("zoom-home").onclick = () => update({ view: null });
}

function connectMap(element) {
  let settling;
  const settle = () => {
    clearTimeout(settling);
    settling = setTimeout(update, SETTLE_MS);
  };
  const follow = () => (state.view = limitedView(plot.shownView()));
  element.on("plotly_relayout", () => settle(follow()));
  // Plotly covers the page during a drag, so only the window hears the button come up.
  element.addEventListener("pointerdown", (down) => {
    const clicked = (up) => {
      if (down.button || Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > 4 || !shown.frame) return;
      const place = plot.placeOf(down);
      update({ point: state.showGauges ? plot.snapped(place, shown.frame.gauges) : place });
    };
    window.addEventListener("pointerup", clicked, { once: true });
  });
  element.addEventListener("pointermove", readout);
  element.addEventListener("pointerleave", () => (byId("readout").textContent = ""));
  new ResizeObserver(settle).observe(element);
}

connectControls();
connectKeys({ step, play, latest: () => jumpTo(null) });
await drawMap();
connectMap(byId("map"));
for (;;) {
  await loadTimeline();
  await pause(timeline.busy ? POLL_MS.busy : POLL_MS.idle);
}
