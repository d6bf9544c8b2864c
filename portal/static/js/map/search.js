// The search box: a list of places under it, which the keys or a click choose from.

import { get, setup } from "./server.js";

const SETTLE_MS = 150;

export function connectSearch(choose, report) {
  const [input, list] = [document.getElementById("search"), document.getElementById("found")];
  let [places, active, settling, listed] = [[], 0, null, null];

  function option({ name, kind, within }, index) {
    const item = Object.assign(document.createElement("li"), { id: `found-${index}`, role: "option" });
    const about = Object.assign(document.createElement("small"), { textContent: [setup.text.kinds[kind], within].filter(Boolean).join(" · ") });
    item.append(name, about);
    item.onclick = () => take(index);
    return item;
  }

  function open(isOpen) {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
    [...list.children].forEach((item, index) => item.setAttribute("aria-selected", index === active && places.length > 0));
    input.setAttribute("aria-activedescendant", isOpen ? `found-${active}` : "");
  }

  async function look() {
    clearTimeout(settling);
    const q = input.value.trim();
    const { results } = q ? await get("places", { q }) : { results: [] };
    if (q !== input.value.trim()) return;
    [places, active, listed] = [results, 0, q];
    list.replaceChildren(...(places.length ? places : [{ name: setup.text.unknown }]).map(option));
    open(Boolean(q) && document.activeElement === input);
  }

  function take(index) {
    if (!places[index]) return;
    input.value = places[index].name;
    input.blur(); // which puts away a phone's keyboard, and gives the arrow keys back to the time
    choose(places[index]);
  }

  input.oninput = () => {
    clearTimeout(settling);
    settling = setTimeout(() => look().catch(report), SETTLE_MS);
  };
  input.onfocus = () => input.select();
  input.onblur = () => open(false);
  list.onpointerdown = list.onmousedown = (event) => event.preventDefault();
  input.onkeydown = async (event) => {
    if (event.isComposing || event.keyCode === 229) return; // the keys belong to the input method
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move && places.length) {
      event.preventDefault();
      active = (active + move + places.length) % places.length;
      open(true);
    } else if (event.key === "Escape") input.blur();
    else if (event.key === "Enter") {
      if (listed !== input.value.trim()) await look().catch(report);
      if (listed === input.value.trim()) take(active);
    }
  };
}
