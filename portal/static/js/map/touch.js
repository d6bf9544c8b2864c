// Fingers on the map: one pans or taps, and two pinch. Plotly would take them all for a drag.

const TAP_REACH = 8;

// The picture moves with the fingers, and `moved` gets its shift and scale when they lift.
export function connectTouch(element, { moved, tapped }) {
  let [last, at, isTap] = [null, null, false];

  const show = (transform) => [...element.children].forEach((figure) => (figure.style.transform = transform));

  function grip(touches) {
    const { left, top } = element.getBoundingClientRect();
    const [a, b = a] = touches;
    const [x, y] = [(a.clientX + b.clientX) / 2 - left, (a.clientY + b.clientY) / 2 - top];
    return { x, y, apart: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) };
  }

  const handlers = {
    touchstart({ touches }) {
      isTap = !at && touches.length === 1;
      at ??= { x: 0, y: 0, scale: 1 };
      last = grip(touches);
    },
    touchmove({ touches }) {
      if (!at) return;
      const now = grip(touches);
      const growth = last.apart && now.apart ? now.apart / last.apart : 1;
      at = { x: now.x + (at.x - last.x) * growth, y: now.y + (at.y - last.y) * growth, scale: at.scale * growth };
      last = now;
      isTap &&= Math.hypot(at.x, at.y) < TAP_REACH;
      show(`translate(${at.x}px, ${at.y}px) scale(${at.scale})`);
    },
    async touchend({ touches, changedTouches }) {
      if (touches.length) return void (last = grip(touches));
      const done = at;
      at = null;
      if (done) await (isTap ? tapped(changedTouches[0]) : moved(done));
      if (!at) show("");
    },
  };
  handlers.touchcancel = handlers.touchend;
  for (const [name, handle] of Object.entries(handlers)) {
    const taken = (event) => {
      event.stopPropagation();
      if (event.cancelable) event.preventDefault();
      handle(event);
    };
    element.addEventListener(name, taken, { capture: true, passive: false });
  }
}
