// Looking around: drag to pan, and the wheel or two fingers to zoom.

const STEPS_PER_WHEEL_PX = 1 / 180;
const WHEEL_UNIT_PX = [1, 33, 400]; // By the event's deltaMode.
const SLACK_PX = 3;

export function pixelOf(surface, { clientX, clientY }) {
  const { left, top } = surface.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

// Pans and zooms the map with the pointer. A press that starts dragging a station never reaches these listeners.
export function listenToGestures({ surface, camera }) {
  const touching = new Map();
  let panning = false;
  const grip = () => {
    const [first, second = first] = touching.values();
    const [across, down] = [second[0] - first[0], second[1] - first[1]];
    return { middle: [first[0] + across / 2, first[1] + down / 2], spread: Math.hypot(across, down) };
  };

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    if (event.isPrimary) touching.clear();
    panning = touching.size > 0;
    touching.set(event.pointerId, pixelOf(surface, event));
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    if (!touching.has(event.pointerId)) return;
    const [before, pixel] = [grip(), pixelOf(surface, event)];
    panning ||= Math.hypot(pixel[0] - before.middle[0], pixel[1] - before.middle[1]) > SLACK_PX;
    if (!panning) return;
    touching.set(event.pointerId, pixel);
    const { middle, spread } = grip();
    camera.panBy(before.middle[0] - middle[0], before.middle[1] - middle[1]);
    if (spread && before.spread) camera.zoomBy(Math.log2(spread / before.spread), middle);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    surface.addEventListener(type, (event) => touching.delete(event.pointerId));
  }
  const wheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as the wheel with Ctrl, in small steps.
    const steps = -event.deltaY * WHEEL_UNIT_PX[event.deltaMode] * STEPS_PER_WHEEL_PX * (event.ctrlKey ? 3 : 1);
    camera.zoomBy(Math.max(-1, Math.min(1, steps)), pixelOf(surface, event));
  };
  surface.addEventListener("wheel", wheel, { passive: false });
}
