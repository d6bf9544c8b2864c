// The time slider, drawn as a bar for each period's peak.

const TICK_WIDTH = 90;
const MINUTES = { min: 1, h: 60, d: 1440 };

export function drawTimebar(steps, index, span) {
  const slider = document.getElementById("slider");
  const highest = Math.max(1, ...steps.map((step) => step.max ?? 0));
  const [, count, unit] = span.match(/(\d+)(\D+)/);
  const totalStart = Date.parse(steps[index].end) - count * MINUTES[unit] * 60_000;
  const bars = steps.map((step, i) => {
    const bar = document.createElement("i");
    bar.style.setProperty("--height", `${4 + 96 * ((step.max ?? 0) / highest)}%`);
    bar.classList.toggle("forecast", step.forecast);
    bar.classList.toggle("now", i === index);
    bar.classList.toggle("in-total", i < index && Date.parse(step.end) > totalStart);
    return bar;
  });
  document.getElementById("peaks").replaceChildren(...bars);
  document.getElementById("ticks").replaceChildren(...ticks(steps, slider.clientWidth));
  slider.max = steps.length - 1;
  slider.value = index;
  slider.style.setProperty("--step-width", `${slider.clientWidth / steps.length}px`);
  slider.setAttribute("aria-valuetext", steps[index].local.replace("T", " "));
  const jump = document.getElementById("jump");
  if (document.activeElement !== jump) jump.value = steps[index].local;
}

// A label stands at the end of its period, and names the day whenever that changes.
function ticks(steps, width) {
  const every = Math.ceil(TICK_WIDTH / (width / steps.length));
  let lastDay;
  return steps.map((step, i) => {
    const tick = document.createElement("span");
    if ((i + 1) % every === 0) {
      const [day, clock] = step.local.slice(5).split("T");
      tick.textContent = day === lastDay ? clock : `${day} ${clock}`;
      lastDay = day;
    }
    return tick;
  });
}
