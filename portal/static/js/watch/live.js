// Keeps a page of the watch up to date, and says so when it cannot.

import { drawFiguresIn } from "../charts.js";

const POLL_MS = { busy: 2000, idle: 15_000 };
const PATIENCE_MS = 30_000;

const live = () => document.getElementById("live");

async function refresh() {
  const url = new URL(location);
  url.searchParams.set("version", live().dataset.version);
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
  // The login has lapsed, or what the page shows has been removed.
  if (response.redirected || response.status === 404) return location.reload();
  if (!response.ok) throw new Error(response.statusText);
  if (response.status === 204) return;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
  const focused = document.activeElement;
  // A form stays as it is, with whatever has been typed into it.
  for (const form of live().querySelectorAll("[data-keep]")) fresh.querySelector(`#${form.id}`)?.replaceWith(form);
  for (const chart of live().querySelectorAll("[data-figure]")) Plotly.purge(chart);
  const boxes = (root) => [...root.querySelectorAll(".flush")];
  const [scrolled, top] = [boxes(live()).map((box) => box.scrollLeft), scrollY];
  live().replaceWith(fresh);
  boxes(fresh).forEach((box, number) => (box.scrollLeft = scrolled[number] ?? 0));
  focused.focus({ preventScroll: true });
  drawFiguresIn(fresh);
  scrollTo(scrollX, top);
}

while (live().dataset.version) {
  await new Promise((resolve) => setTimeout(resolve, "busy" in live().dataset ? POLL_MS.busy : POLL_MS.idle));
  document.getElementById("offline").hidden = await refresh().then(() => true, () => false);
}
