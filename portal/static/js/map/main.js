// Keeps the map, the time bar and the side panel in step with the state.

import { drawFigure } from "../charts.js";
import { prepareGround, prepareMarks } from "./ground.js";
import { connectKeys } from "./keys.js";
import { MapPlot } from "./plot.js";
import { unpack, valueText } from "./raster.js";
import { connectSearch } from "./search.js";
import { download, get, remembering, setup } from "./server.js";
import { limitedView, numbers, readState, writeState } from "./state.js";
import { drawSpans, drawTimebar, secondsOf } from "./timebar.js";
import { connectTouch } from "./touch.js";

const PLAY_MS = 600;
const POLL_MS = { busy: 1500, idle: 15_000 };
const SETTLE_MS = 120;
const HOUR_MS = 3_600_000;
const TOWN_HEIGHT = 0.6; // degrees

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const plot = new MapPlot(byId("map"), setup);
const state = readState();
const shown = { frame: null, ground: null, series: null };
let timeline = { steps: [], spans: {}, busy: false };
let timelineError = null;
let latestRequest = 0;

const getGround = remembering("ground", prepareGround);
const getSeries = remembering("series");
const getFrame = remembering("frame", async (frame) => ({
  ...frame,
  raster: frame.raster && (await unpack(frame.raster)),
  filled: frame.filled && (await unpack(frame.filled)),
  beneath: frame.beneath && { ...frame.beneath, raster: await unpack(frame.beneath.raster) },
  marks: prepareMarks(frame.marks, frame.view),
}));

function showText(id, text) {
  byId(id).textContent = text ?? "";
  byId(id).hidden = !text;
}

const report = (error) => showText("problem", error?.message);

// The step that holds the chosen time, or -1. With no time chosen it is the last that was observed.
function stepIndex() {
  const { steps } = timeline;
  if (!state.end) return steps.length ? Math.max(steps.findLastIndex((step) => !step.forecast), 0) : -1;
  const time = Date.parse(state.end);
  return steps.findIndex((step) => Date.parse(step.end) >= time && Date.parse(step.start) < time);
}

// The places of the last step before the time that is shown, and of the first after it.
function neighbours() {
  const index = stepIndex();
  const before = index < 0 ? timeline.steps.findLastIndex((step) => Date.parse(step.end) < Date.parse(state.end)) : index - 1;
  return [before, index < 0 ? before + 1 : index + 1];
}

const currentView = () => state.view ?? plot.wholeRegion();
const drawMap = () => plot.draw({ ...shown, ...state, area: shown.series?.area, view: currentView() });

// A length that the layer's steps do not add up to gives way to its own.
function currentScene() {
  const span = secondsOf(state.span) % timeline.step_s === 0 ? state.span : Object.keys(timeline.spans)[0];
  return { layer: state.layer, span, end: timeline.steps[stepIndex()]?.end ?? (span && state.end) };
}

async function update(changes = {}) {
  Object.assign(state, changes);
  writeState(setup.region, state);
  const request = ++latestRequest;
  const [scene, show, view] = [currentScene(), state.show.join(), currentView()];
  const revisions = timeline.steps.map((step) => step.id).join() + timeline.busy;
  const choice = { lon: state.point?.[0], lat: state.point?.[1], area: state.area };
  drawTime(scene);
  // Dragging the slider passes many periods; only the one that it rests on is fetched.
  await pause(30);
  if (request !== latestRequest) return;
  byId("main").setAttribute("aria-busy", true);
  try {
    const [ground, frame, series] = await Promise.all([
      getGround({ ...plot.screenBox(view), show }, timeline.busy),
      scene.end && getFrame({ ...plot.box(view), ...scene, show }, revisions).catch((error) => ({ error })),
      scene.end && (state.point || state.area) && getSeries({ ...choice, ...scene }, revisions).catch((error) => ({ error })),
    ]);
    if (request !== latestRequest) return;
    report(timelineError ?? frame?.error ?? series?.error);
    Object.assign(shown, { ground, frame: frame?.scale ? frame : null, series });
    await drawMap();
    showFrame();
    showPoint(series);
  } catch (error) {
    if (request === latestRequest) report(error);
  } finally {
    if (request === latestRequest) byId("main").setAttribute("aria-busy", false);
  }
}

function drawTime({ span }) {
  drawTimebar(timeline.steps, stepIndex(), span);
  if (span) drawSpans(timeline.spans, span, (chosen) => update({ span: chosen }));
  document.querySelector(".totals").classList.toggle("unused", !timeline.step_s);
  byId("latest").setAttribute("aria-pressed", !state.end);
}

function showFrame() {
  const { frame, ground } = shown;
  byId("map").classList.toggle("no-data", !frame || Boolean(frame.nothing));
  showText("tag", frame?.tag);
  byId("tag").classList.toggle("forecast", Boolean(frame?.is_forecast));
  byId("empty").hidden = !frame?.nothing || !timeline.steps.length;
  byId("empty-text").textContent = frame?.nothing;
  const [before, after] = neighbours().map((index) => timeline.steps[index]?.local.replace("T", " "));
  showText("before", before && `← ${before}`);
  showText("after", after && `${after} →`);
  if (frame) byId("title").textContent = frame.title;
  byId("legend").innerHTML = frame?.legend ?? "";
  if (byId("summary").shown !== frame) byId("summary").innerHTML = frame?.summary ?? "";
  byId("summary").shown = frame;
  byId("credits").textContent = ground.credits;
  byId("scale-bar").textContent = ground.bar.text;
  byId("scale-bar").style.width = `${ground.bar.pixels}px`;
}

function showPoint(series) {
  byId("point").hidden = !series?.summary;
  byId("series").hidden = !series?.figure;
  if (!series?.summary || byId("point").shown === series) return;
  byId("point").shown = series;
  byId("point-summary").innerHTML = series.summary;
  if (series.figure) drawFigure(byId("series"), series.figure);
}

async function choose(changes) {
  await update({ point: null, area: null, ...changes });
  document.querySelector(".side").scrollTop = 0;
  // No further than its level, so that a phone keeps the map in view too.
  ((state.point && document.querySelector(".standing")) || byId("point-head"))?.scrollIntoView({ block: "nearest", behavior: "smooth" });
}

function goTo({ kind, id, lon, lat, bounds }) {
  const view = limitedView(bounds ? plot.around(bounds, 1.4) : [plot.unwrap(lon), lat, Math.min(currentView()[2], TOWN_HEIGHT)]);
  return choose({ view, area: kind === "area" ? id : null, point: bounds ? null : [view[0], lat] });
}

async function loadTimeline() {
  try {
    // A job that has just ended may have changed a layer or the scores, though no step.
    const before = JSON.stringify([timeline.steps, timeline.busy]);
    const { end, layer } = state;
    const fresh = await get("timeline", { end, layer });
    if (end !== state.end || layer !== state.layer) return;
    if (!layer && fresh.instead && !fresh.busy) return showLayer(fresh.instead);
    [timeline, timelineError] = [fresh, null];
    state.end = timeline.around;
    byId("stale").innerHTML = timeline.stale;
    byId("stale").hidden = !timeline.stale;
    byId("working").hidden = !timeline.busy || timeline.steps.length > 0;
    byId("nothing").hidden = timeline.busy || timeline.steps.length > 0;
    if (before !== JSON.stringify([timeline.steps, timeline.busy]) || !byId("problem").hidden) update();
  } catch (error) {
    report((timelineError = error));
  }
}

// A layer keeps its own times. Its last step within the hour stands for a time that it lacks.
async function showLayer(layer, end = state.end) {
  Object.assign(state, { layer, end });
  byId("layer").value = layer ?? byId("layer").options[0].value;
  await loadTimeline();
  const near = timeline.steps[neighbours()[0]];
  const isRain = byId("layer").selectedIndex === 0;
  if (!isRain && stepIndex() < 0 && Date.parse(state.end) - Date.parse(near?.end) < HOUR_MS) state.end = near.end;
  await update();
}

async function jumpTo(end) {
  state.end = end;
  await loadTimeline();
  await update();
}

async function totalFrom(start) {
  const { span } = await get("timeline", { ...currentScene(), start });
  await update({ span });
}

async function play() {
  const [button, side] = [byId("play"), document.querySelector(".side")];
  const run = (button.run = button.run ? null : Symbol());
  button.setAttribute("aria-pressed", Boolean(run));
  side.style.removeProperty("--least");
  while (run && button.run === run && timeline.steps.length) {
    // On a phone a panel that shrank would pull the page from under the reader.
    side.style.setProperty("--least", `${side.offsetHeight}px`);
    await Promise.all([update({ end: timeline.steps[neighbours()[1] % timeline.steps.length].end }), pause(PLAY_MS)]);
  }
}

function step(count) {
  const { steps } = timeline;
  const index = count < 0 ? neighbours()[0] + count + 1 : neighbours()[1] + count - 1;
  if (steps.length) update({ end: steps[Math.min(Math.max(index, 0), steps.length - 1)].end });
}

function zoom(factor) {
  const [lon, lat, height] = currentView();
  update({ view: limitedView([lon, lat, height * factor]) });
}

async function save(button) {
  const isDark = getComputedStyle(byId("map")).backgroundColor.match(/\d+/)[0] < 128;
  const looks = { ...plot.screenBox(currentView()), show: state.show.join(), opacity: state.opacity, theme: isDark ? "dark" : "light" };
  button.disabled = true;
  await download(button.dataset.file, { ...currentScene(), ...looks }).catch(report);
  button.disabled = byId("download").open = false;
}

function connectControls() {
  if (![...byId("layer").options].some((option) => option.value === state.layer)) state.layer = null;
  byId("layer").onchange = ({ target }) => showLayer(target.value);
  const boxes = [...document.querySelectorAll("[data-switch]")];
  for (const box of boxes) {
    box.checked = state.show.includes(box.id);
    box.onchange = () => update({ show: boxes.filter((one) => one.checked).map((one) => one.id) });
  }
  byId("opacity").value = state.opacity;
  byId("opacity").oninput = ({ target }) => update({ opacity: +target.value });
  byId("region").onchange = ({ target }) => (location.search = `?region=${target.value}`);
  byId("slider").oninput = ({ target }) => update({ end: timeline.steps[target.value]?.end });
  byId("jump").onchange = ({ target }) => target.value >= "1900" && jumpTo(target.value);
  byId("start").onchange = ({ target }) => target.value >= "1900" && totalFrom(target.value).catch(report);
  byId("other-span").ontoggle = () => (byId("start").value ||= byId("jump").value);
  byId("before").onclick = () => step(-1);
  byId("after").onclick = () => step(1);
  byId("latest").onclick = () => jumpTo(null);
  byId("play").onclick = play;
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("zoom-home").onclick = () => update({ view: null });
}

function connectPanels() {
  addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    const { point, area, layer, file } = button?.dataset ?? {};
    if (point) choose({ point: numbers(point, 2) });
    else if (area) choose({ area: +area });
    else if (layer) showLayer(layer, null);
    else if (file) save(button);
    else if (button?.id === "close-point") choose({});
  });
  const closeOthers = ({ target }) => document.querySelectorAll(".popup").forEach((one) => (one.open &&= one.contains(target)));
  addEventListener("pointerdown", closeOthers, true);
}

function connectMap(element) {
  let settling;
  const settle = () => {
    clearTimeout(settling);
    settling = setTimeout(update, SETTLE_MS);
  };
  const pick = (event) => {
    const place = plot.placeOf(event);
    return choose({ point: shown.frame ? plot.snapped(place, shown.frame.gauges) : place });
  };
  element.on("plotly_relayouting", (ranges) => plot.follow(ranges));
  element.on("plotly_relayout", (ranges) => {
    plot.follow(ranges);
    state.view = limitedView(plot.shownView());
    settle();
  });
  // Plotly covers the page during a drag, so only the window hears the button come up.
  element.addEventListener("pointerdown", (down) => {
    const clicked = (up) => Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) <= 4 && pick(down);
    if (!down.button && down.pointerType !== "touch") window.addEventListener("pointerup", clicked, { once: true });
  });
  const moved = (by) => {
    update({ view: limitedView(plot.movedView(by)) });
    return drawMap();
  };
  connectTouch(element, { moved, tapped: (touch) => void pick(touch) });
  element.addEventListener("pointermove", (event) => {
    const [lon, lat] = plot.placeOf(event);
    const value = shown.frame?.raster ? ` · ${valueText(shown.frame, lon, lat, setup)}` : "";
    byId("readout").textContent = `${lat.toFixed(3)}°, ${(((lon + 540) % 360) - 180).toFixed(3)}°${value}`;
  });
  element.addEventListener("pointerleave", () => (byId("readout").textContent = ""));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    delete shown.frame?.images;
    drawMap();
  });
  new ResizeObserver(settle).observe(element);
}

connectControls();
connectPanels();
connectSearch(goTo, report);
connectKeys({ step, play, latest: () => jumpTo(null) });
await drawMap();
connectMap(byId("map"));
await showLayer(state.layer);
for (;;) {
  await pause(timeline.busy ? POLL_MS.busy : POLL_MS.idle);
  await loadTimeline();
}
