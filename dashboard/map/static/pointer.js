// Clicks, drags, hovering and keys.
import { newId } from "./channel.js";

const CLICK_PX = 5;
const STATUS_WORDS = ["No conflict found", "Not assessed", "Conflict or violation"];
const rounded = ([lon, lat]) => ({ lon: Number(lon.toFixed(6)), lat: Number(lat.toFixed(6)) });

export function listen(map) {
  const { surface, overlay, controls } = map;
  let press = null;
  const pixel = (event) => {
    const { left, top } = surface.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const idOf = (marker) => map.scene.labels.ids[marker.row];

  // In the capture phase, so that deck.gl does not pan when a station is taken hold of.
  surface.addEventListener(
    "pointerdown",
    (event) => {
      if (event.button !== 0 || !map.projection) return;
      const [x, y] = pixel(event);
      const hit = overlay.pick(x, y);
      // Among thousands of dots every press lands on one, so a dot must be selected before it can be dragged.
      const holds = hit.marker?.radius > 3 && map.scene.mode === "edit" && !map.routing;
      press = { x, y, hit, id: hit.marker && idOf(hit.marker), holds, moved: false };
      if (holds) {
        event.stopPropagation();
        controls.closeMenus();
        surface.setPointerCapture(event.pointerId);
      }
    },
    true,
  );

  surface.addEventListener("pointermove", (event) => {
    if (!map.projection) return;
    const [x, y] = pixel(event);
    controls.showCursor(map.projection.unproject(x, y));
    if (!press) return hover(x, y);
    controls.showTip(null);
    press.moved ||= Math.hypot(x - press.x, y - press.y) > CLICK_PX;
    const to =
      press.holds &&
      press.moved &&
      map.projection.unproject(x + press.hit.marker.x - press.x, y + press.hit.marker.y - press.y);
    if (to) {
      map.drag = { id: press.id, to };
      map.redraw();
    }
  });

  window.addEventListener(
    "pointerup",
    () => {
      const done = press,
        drag = map.drag;
      press = map.drag = null;
      if (drag) drop(drag, done.hit.marker.row);
      else if (done && !done.moved) click(done);
    },
    true,
  );
  window.addEventListener("pointercancel", () => {
    press = map.drag = null;
    map.redraw();
  });
  surface.addEventListener("pointerleave", () => {
    controls.showTip(null);
    controls.showCursor(null);
  });

  function drop({ id, to }, row) {
    // An aircraft may be shown part-way along its track; the server moves the track's start.
    const now = map.scene.tracks.find((track) => track.row === row)?.now;
    const start = map.scene.points.degrees.subarray(2 * row, 2 * row + 2);
    const place = now ? [to[0] - now[0] + start[0], Math.max(-90, Math.min(90, to[1] - now[1] + start[1]))] : to;
    map.send({ type: "move", id, ...rounded(place), shown: to });
  }

  function click({ x, y, hit, id }) {
    const place = map.projection.unproject(x, y);
    if (map.scene.mode === "preview") return;
    if (map.kind && !place) return;
    if (map.routing) {
      map.route.push(Object.values(rounded(place)));
      map.refresh();
    } else if (map.kind) map.send({ type: "place", id: newId(), kind: map.kind, ...rounded(place) });
    else if (hit.line) map.send({ type: "finding", key: hit.line.key });
    else if (map.scene.mode === "edit" && (id || map.scene.selected.length))
      map.send({ type: "select", id: id ?? null });
  }

  function hover(x, y) {
    const { marker, line } = overlay.pick(x, y);
    const { scene } = map;
    surface.dataset.cursor = map.kind ? "place" : marker || line ? "point" : "";
    const about = ({ row }) => [scene.labels.names[row], scene.kinds[scene.points.kind[row]].label];
    const status = ({ row }) => (scene.mode === "preview" ? [] : [STATUS_WORDS[scene.points.status[row]]]);
    controls.showTip(marker ? [...about(marker), ...status(marker)] : line?.tip, x, y);
  }

  // Delete must never reach a station from a table or a form that has just let go of the focus.
  let mapInUse = false;
  document.addEventListener("pointerdown", (event) => (mapInUse = map.root.contains(event.target)), true);
  document.addEventListener("keydown", (event) => {
    const busy = event.target.closest?.(
      "input:not([type=checkbox], [type=range]), textarea, [role=dialog], [role=grid], [data-testid=stDataFrame]",
    );
    if (busy || !map.root.isConnected || map.scene?.mode !== "edit") return;
    const command = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if (event.key === "Escape") {
      press = map.drag = null;
      map.choose(null);
    } else if (event.key === "Enter" && map.route.length > 1) map.finishRoute();
    else if (event.key === "Delete" && mapInUse) map.send({ type: "delete" });
    else if (command === "z" || command === "y")
      map.send({ type: command === "y" || event.shiftKey ? "redo" : "undo" });
    else return;
    event.preventDefault();
  });
}
