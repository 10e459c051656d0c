// The keyboard. The cross at the middle of the map stands in for the pointer.
import { aboutStation, click } from "./pointer.js";

export const KEYS = {
  Arrows: "Nudge the selected station, or pan; with Shift, further",
  "Ctrl + arrows": "Pan, whatever is selected",
  "+ and −": "Zoom",
  Enter: "Click at the cross: select, place or measure",
  "N, Shift + N": "Next and previous station in view",
  "F, Shift + F": "Next and previous conflict line",
  "/": "Find a place",
  Delete: "Delete the selected station",
  "Ctrl + Z, Y": "Undo, redo",
  Esc: "Cancel, or select nothing",
  "?": "Show or hide this list",
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const [NUDGE_PX, PAN_PX] = [3, 16];
const FURTHER = 8;
const TYPING =
  "input:not([type=checkbox], [type=range]), textarea, [role=dialog], [role=grid], [data-testid=stDataFrame]";

export function listenToKeys(map) {
  const { surface, root, mover } = map;
  surface.addEventListener("focus", () => (surface.dataset.keys = surface.matches(":focus-visible")));
  surface.addEventListener("blur", () => mover.drop());
  surface.addEventListener("keydown", (event) => {
    if (!map.projection || event.altKey || !onMap(map, event)) return;
    event.preventDefault();
    event.stopPropagation();
  });
  document.addEventListener("keydown", (event) => {
    if (event.target.closest?.(TYPING) || !root.isConnected || !map.scene || map.scene.mode === "preview") return;
    if (anywhere(map, event)) event.preventDefault();
  });
}

// Handles the keys that act only while the map has the focus, so that Delete in a table or a form deletes no station.
function onMap(map, { key, shiftKey, ctrlKey, metaKey }) {
  const { scene, camera, controls, projection } = map;
  const command = ctrlKey || metaKey;
  const middle = [projection.width / 2, projection.height / 2];
  if (key in ARROWS) {
    // In a presentation, left and right step through the findings.
    if (scene.mode === "present" && !command) return false;
    const [right, down] = ARROWS[key].map((way) => way * (shiftKey ? FURTHER : 1));
    const row = command || map.kind || map.ruler.on ? null : map.selectedRow;
    if (row === null) {
      map.surface.dataset.keys = true;
      camera.panBy(right * PAN_PX, down * PAN_PX);
    } else if (map.mover.refusal(row)) map.tell(map.mover.refusal(row));
    else map.mover.nudge(row, right * NUDGE_PX, down * NUDGE_PX);
  } else if (command) return false;
  else if (["+", "=", "-", "_"].includes(key)) camera.zoomBy("+=".includes(key) ? 1 : -1);
  else if (key === "Enter" && map.routeIsWhole && map.surface.dataset.keys !== "true") map.finishRoute();
  else if (key === "Enter" || key === " ") {
    map.surface.dataset.keys = true;
    click(map, ...middle, map.overlay.pick(...middle, PAN_PX / 2));
  } else if (key.toLowerCase() === "n") nextStation(map, shiftKey ? -1 : 1);
  else if (key.toLowerCase() === "f") nextFinding(map, shiftKey ? -1 : 1);
  else if (key === "/") controls.search.input.focus();
  else if (key === "?") controls.keys.hidden = !controls.keys.hidden;
  else if (key === "Delete" && scene.mode === "edit") map.send({ type: "delete" });
  else return false;
  return true;
}

function anywhere(map, { key, shiftKey, ctrlKey, metaKey, target }) {
  const { controls } = map;
  const command = map.scene.mode === "edit" && (ctrlKey || metaKey) && key.toLowerCase();
  if (command === "z" || command === "y") map.send({ type: command === "y" || shiftKey ? "redo" : "undo" });
  else if (key !== "Escape") return false;
  else if (map.mover.cancel() || controls.closeMenus()) return true;
  else if (!controls.keys.hidden) controls.keys.hidden = true;
  else if (map.kind || map.ruler.on || map.pin) {
    map.pin = null;
    map.choose(null);
  } else if (target === map.surface) map.select(null);
  else return false;
  return true;
}

const following = (list, at, step) =>
  list[at < 0 ? (step > 0 ? 0 : list.length - 1) : (at + step + list.length) % list.length];

// Selects the next station in view, from west to east. While measuring or placing, it moves the cross to the station
// and selects nothing.
function nextStation(map, step) {
  const { width, height } = map.projection;
  const inView = map.overlay.layout.markers
    .filter(({ x, y, follows }) => !follows && x >= 0 && y >= 0 && x <= width && y <= height)
    .sort((a, b) => a.x - b.x || a.row - b.row);
  const aiming = map.ruler.on || map.kind || map.scene.mode !== "edit";
  const current = aiming ? map.aimedRow : map.selectedRow;
  const marker = following(
    inView,
    inView.findIndex(({ row }) => row === current),
    step,
  );
  if (!marker) return map.tell("No station is in view.");
  if (aiming) {
    map.surface.dataset.keys = true;
    map.camera.centreOn(
      map.overlay.frame.places.get((map.aimedRow = marker.row)) ?? map.scene.points.place(marker.row),
    );
  } else map.select(marker.row);
  map.announce(aboutStation(map.scene, marker.row).join(". "));
}

// Goes to the next conflict line. Lines are sorted by key, because the scene's own order changes with the selection.
function nextFinding(map, step) {
  const lines = map.scene.lines.filter((line) => line.rows).sort((a, b) => (a.key < b.key ? -1 : 1));
  const current = map.outbox.pending.findLast(({ type }) => type === "finding")?.key ?? map.scene.finding;
  const line = following(
    lines,
    lines.findIndex(({ key }) => key === current),
    step,
  );
  if (!line) return map.tell("The map has no conflict line.");
  map.send({ type: "finding", key: line.key, show: true });
  map.announce(line.tip.join(". "));
}
