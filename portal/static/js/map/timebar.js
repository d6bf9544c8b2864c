// The time slider, drawn as a bar for each period's peak, and the lengths of total.

const TICK_WIDTH = 90;
const SECONDS = { s: 1, min: 60, h: 3600, d: 86_400 };

export function secondsOf(span) {
  const [, count, unit] = span?.match(/^([\d.]+)(\D+)$/) ?? [];
  return count * SECONDS[unit];
}

// An `index` of -1 is a time that has no step.
export function drawTimebar(steps, index, span) {
  const slider = document.getElementById("slider");
  const highest = Math.max(1, ...steps.map((step) => step.max ?? 0));
  const totalStart = Date.parse(steps[index]?.end) - 1000 * secondsOf(span);
  const bars = steps.map((step, i) => {
    const bar = document.createElement("i");
    bar.style.setProperty("--height", `${4 + 96 * ((step.max ?? 0) / highest)}%`);
    bar.classList.toggle("forecast", step.forecast);
    bar.classList.toggle("after-gap", i > 0 && Date.parse(step.start) - Date.parse(steps[i - 1].end) > 30 * 60_000);
    bar.classList.toggle("now", i === index);
    bar.classList.toggle("in-total", i < index && Date.parse(step.end) > totalStart);
    return bar;
  });
  document.getElementById("peaks").replaceChildren(...bars);
  document.getElementById("peaks").classList.toggle("crowded", slider.clientWidth < 4 * steps.length);
  document.getElementById("ticks").replaceChildren(...ticks(steps, slider.clientWidth));
  slider.max = Math.max(steps.length - 1, 0);
  if (index < 0) return;
  slider.value = index;
  slider.style.setProperty("--step-width", `${slider.clientWidth / steps.length}px`);
  slider.setAttribute("aria-valuetext", steps[index].local.replace("T", " "));
  const jump = document.getElementById("jump");
  if (document.activeElement !== jump) jump.value = steps[index].local;
}

// A label stands at the end of its period, and names the day or the year whenever that changes.
function ticks(steps, width) {
  const every = Math.ceil(TICK_WIDTH / (width / steps.length));
  let lastDay;
  return steps.map((step, i) => {
    const tick = document.createElement("span");
    if ((i + 1) % every === 0) {
      const [day, clock] = step.local.split("T");
      const isNewYear = lastDay && day.slice(0, 4) !== lastDay.slice(0, 4);
      tick.textContent = day === lastDay ? clock : isNewYear ? day : `${day.slice(5)} ${clock}`;
      lastDay = day;
    }
    return tick;
  });
}

// A length that is not one of those at hand joins them. They are kept while they are the same,
// so that the focus stays.
export function drawSpans(spans, span, choose) {
  const group = document.getElementById("spans");
  const hours = secondsOf(span) / 3600;
  const all = span in spans ? spans : { ...spans, [span]: hours % 1 ? `${Math.round(60 * hours)} min` : `${hours} h` };
  const radio = ([value, text]) => {
    const [label, input] = [document.createElement("label"), document.createElement("input")];
    Object.assign(input, { type: "radio", name: "span", value, className: "unseen", onchange: () => choose(value) });
    label.append(input, text);
    return label;
  };
  if (group.dataset.spans !== Object.keys(all).join()) group.replaceChildren(...Object.entries(all).map(radio));
  group.dataset.spans = Object.keys(all).join();
  for (const input of group.querySelectorAll("input")) input.checked = input.value === span;
}
