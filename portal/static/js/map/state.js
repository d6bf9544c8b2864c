// What the map shows lives in its URL, so that a link or a reload shows the same.

const boxes = [...document.querySelectorAll("[data-switch]")];
const usualOpacity = +document.getElementById("opacity").defaultValue;
const within = (value, low, high) => Math.min(Math.max(value, low), high);

export function numbers(text, count) {
  const values = (text ?? "").split(",").map(parseFloat);
  return values.length === count && values.every(Number.isFinite) ? values : null;
}

export const limitedView = ([lon, lat, height]) => [within(lon, -360, 360), within(lat, -89, 89), within(height, 0.02, 140)];

export function readState() {
  const query = new URLSearchParams(location.search);
  const view = numbers(query.get("view"), 3);
  const isOn = (box) => (query.has(box.id) ? query.get(box.id) === "on" : box.defaultChecked);
  return {
    layer: query.get("layer"), // none: the first that has anything
    span: query.get("span"), // none: the layer's own step
    end: query.get("end"), // none: follow the latest
    view: view && limitedView(view), // none: the whole region
    point: numbers(query.get("point"), 2),
    area: parseInt(query.get("area")) || null,
    opacity: within(+query.get("opacity") || usualOpacity, 10, 100),
    show: boxes.filter(isOn).map((box) => box.id),
  };
}

export function writeState(region, state) {
  const short = (values) => values?.map((value) => +value.toFixed(5)).join(",");
  const switched = boxes.filter((box) => state.show.includes(box.id) !== box.defaultChecked);
  const entries = Object.entries({
    region: String(region),
    layer: state.layer,
    span: state.span,
    end: state.end,
    view: short(state.view),
    point: short(state.point),
    area: state.area,
    opacity: state.opacity !== usualOpacity && state.opacity,
    ...Object.fromEntries(switched.map((box) => [box.id, box.defaultChecked ? "off" : "on"])),
  });
  const query = new URLSearchParams(entries.filter(([, value]) => value)).toString();
  history.replaceState(null, "", `?${query.replaceAll("%2C", ",").replaceAll("%3A", ":")}`);
}
