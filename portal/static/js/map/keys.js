// The keys that move through time, wherever the focus is, unless it is in a field that uses them.

const STEPS = { ArrowLeft: -1, ArrowRight: 1 };
const STEPS_WITH_SHIFT = 6;

export function connectKeys({ step, play, latest }) {
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey || target.matches("select, input:not(#slider)")) return;
    if (key in STEPS) step(STEPS[key] * (event.shiftKey ? STEPS_WITH_SHIFT : 1));
    else if (key === " " && !target.matches("button, summary")) play();
    else if (key === "Enter" && target.matches("body, #slider")) latest();
    else return;
    event.preventDefault();
  });
}
