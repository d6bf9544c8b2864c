// What the map shows lives in its URL, so that a link or a reload shows the same.

function numbers(text, count) {
  const values = (text ?? "").split(",").map(parseFloat);
  return values.length === count && values.every(Number.isFinite) ? values : null;
}

export function limitedView([lon, lat, height]) {
  const within = (value, low, high) => Math.min(Math.max(value, low), high);
  return [within(lon, -360, 360), within(lat, -89, 89), within(height, 0.02, 140)];
}

export function readState() {
  const query = new URLSearchParams(location.search);
  const view = numbers(query.get("view"), 3);
  return {
    layer: query.get("layer"),
    span: query.get("span"),
    end: query.get("end"), // none: follow the latest
    view: view && limitedView(view), // none: the whole region
    point: numbers(query.get("point"), 2),
    showGauges: query.get("gauges") !== "off",
    showBackdrop: query.get("backdrop") === "on",
  };
}

export function writeState(region, state) {
  const short = (values) => values?.map((value) => +value.toFixed(5)).join(",");
  const entries = Object.entries({
    region,
    layer: state.layer,
    span: state.span,
    end: state.end,
    view: short(state.view),
    point: short(state.point),
    gauges: state.showGauges ? null : "off",
    backdrop: state.showBackdrop ? "on" : null,
  });
  const query = new URLSearchParams(entries.filter(([, value]) => value)).toString();
  history.replaceState(null, "", `?${query.replaceAll("%2C", ",").replaceAll("%3A", ":")}`);
}
