// The keys that move through time, wherever the focus is, unless it is in a field that uses them.
// Among the lengths of total and in a list, the up and down keys still choose.

const STEPS = { ArrowLeft: -1, ArrowRight: 1 };
const STEPS_WITH_SHIFT = 6;

export function connectKeys({ step, play, latest }) {
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey || target.matches("input:not(#slider, [type=radio], [type=checkbox])")) return;
    if (key in STEPS) step(STEPS[key] * (event.shiftKey ? STEPS_WITH_SHIFT : 1));
    else if (key === " " && !target.matches("button, summary, select, [type=checkbox]")) play();
    else if (key === "Enter" && target.matches("body, #slider, [type=radio]")) latest();
    else if (key === "/") document.getElementById("search").focus();
    else return;
    event.preventDefault();
  });
}
