// Clicks, taps, drags and hovering.
import { grouped } from "./geodesy.js";
import { pixelOf } from "./gestures.js";
import { marginText } from "./ground.js";
import { aboutRing, ringAt, ringsOfStation } from "./pointing.js";
import { DOT_PX, SELECTED } from "./stations.js";

const MOUSE = { clickPx: 5, slackPx: 2 };
const FINGER = { clickPx: 10, slackPx: 10 };
const DOUBLE_CLICK_MS = 500;
const STATUS_WORDS = ["No conflict found", "Not assessed", "Conflict or violation"];
const hoveredAt = new WeakMap();

export function listenToPointer(map) {
  const { surface, overlay, controls, mover } = map;
  let press = null;
  let lastUp = null;
  const abandon = () => {
    if (press?.holds) mover.cancel();
    press = null;
  };

  // In the capture phase, so that the map does not pan when a station is taken hold of.
  surface.addEventListener(
    "pointerdown",
    (event) => {
      // A second finger makes it a pinch.
      if (!event.isPrimary) return abandon();
      if (event.button !== 0 || !map.projection) return;
      surface.focus({ preventScroll: true });
      surface.dataset.keys = false;
      mover.drop();
      const [x, y] = pixelOf(surface, event);
      const hand = event.pointerType === "touch" ? FINGER : MOUSE;
      const hit = overlay.pick(x, y, hand.slackPx);
      const { marker } = hit;
      // Among dots, or under a finger, a pan often begins on a station: so there it must be selected first.
      const grips = marker?.radius > DOT_PX && !marker.follows && (hand === MOUSE || marker.rank >= SELECTED);
      const editing = grips && map.scene.mode === "edit" && !map.routing && !map.ruler.on;
      const refusal = editing && mover.refusal(marker.row);
      press = { x, y, hit, hand, refusal, id: map.scene.labels.ids[marker?.row], holds: editing && !refusal };
      if (editing) {
        event.stopImmediatePropagation();
        controls.closeMenus();
        surface.setPointerCapture(event.pointerId);
      }
    },
    true,
  );

  surface.addEventListener("pointermove", (event) => {
    if (!map.projection || !event.isPrimary) return;
    const [x, y] = pixelOf(surface, event);
    if (!press) return hover(map, x, y);
    stopHovering(map);
    if (!press.moved && Math.hypot(x - press.x, y - press.y) > press.hand.clickPx) {
      press.moved = true;
      if (press.refusal) map.tell(press.refusal);
      if (press.holds && map.scene.labels.ids[press.hit.marker.row] === press.id) mover.hold(press.hit.marker.row);
    }
    // Nothing is held once Esc has been pressed.
    if (!press.holds || !mover.held) return;
    const to = map.projection.unproject(x + press.hit.marker.x - press.x, y + press.hit.marker.y - press.y);
    controls.showCursor(to);
    if (to) mover.dragTo(to);
  });

  window.addEventListener(
    "pointerup",
    (event) => {
      const done = press;
      press = null;
      // A double click places one station. Its first half may have been on a button that has since gone.
      const repeats = done && lastUp && isDoubleClick(lastUp, event, done.hand);
      lastUp = event;
      if (done?.moved && done.holds) mover.drop();
      else if (done && !done.moved && !(repeats && map.kind)) click(map, done.x, done.y, done.hit);
      // A finger cannot hover, so a tap shows what the pointer would.
      if (done?.hand === FINGER && !done.moved && !done.hit.disc) hover(map, done.x, done.y);
    },
    true,
  );
  window.addEventListener("pointercancel", abandon);
  surface.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "touch") return;
    stopHovering(map);
    controls.showCursor(null);
  });
  surface.addEventListener("blur", () => stopHovering(map));
}

const isDoubleClick = (first, second, { clickPx }) =>
  second.timeStamp - first.timeStamp < DOUBLE_CLICK_MS &&
  Math.hypot(second.clientX - first.clientX, second.clientY - first.clientY) <= clickPx;

export function click(map, x, y, { marker, line, disc }) {
  const { scene } = map;
  const place = map.projection.unproject(x, y);
  if (map.ruler.on) {
    const end =
      marker && !marker.follows ? (map.overlay.frame.places.get(marker.row) ?? scene.points.place(marker.row)) : place;
    if (end) map.ruler.click(end);
  } else if (map.kind) {
    if (place) map.place(place);
  } else if (disc) map.camera.centreOn(disc.place, map.camera.frame.widthKm / 3);
  else if (scene.mode === "preview") return;
  else if (line) map.send({ type: "finding", key: line.key });
  else {
    map.pin = null;
    map.select(marker?.row ?? null);
    map.redraw();
  }
}

export function hover(map, x, y) {
  const { scene, controls, surface } = map;
  const place = map.projection.unproject(x, y);
  const { marker, line, disc } = map.overlay.pick(x, y);
  controls.showCursor(place);
  map.ruler.point(place);
  surface.dataset.cursor = map.kind || map.ruler.on ? "place" : marker || line || disc ? "point" : "";
  const margin = place && scene.margins && marginText(scene.margins, place);
  const ring = !(marker || line || disc || margin) && ringAt(map, x, y);
  const pointed = marker ? ringsOfStation(map, marker.row) : ring ? aboutRing(map, ring) : null;
  const about = marker ? aboutStation(scene, marker.row) : disc ? aboutPatch(scene, disc.patch) : line?.tip;
  const tip = [...(about ?? []), ...(pointed?.lines ?? [])];
  hoveredAt.set(map, [x, y]);
  bringOut(map, pointed);
  controls.showTip(tip.length ? tip : margin && [margin, scene.margins.note].filter(Boolean), x, y);
}

// Updates the tooltip when the scene has changed under a pointer that has not moved.
export function hoverAgain(map) {
  if (hoveredAt.has(map) && map.projection) hover(map, ...hoveredAt.get(map));
}

export function stopHovering(map) {
  hoveredAt.delete(map);
  map.controls.showTip(null);
  bringOut(map, null);
}

function bringOut(map, pointed) {
  const [before, now] = [map.pointed, pointed].map((item) => [...(item?.shapes ?? []), ...(item?.rows ?? [])]);
  map.pointed = pointed;
  if (before.length !== now.length || before.some((item, at) => item !== now[at])) map.redraw();
}

export function aboutStation({ labels, kinds, points, mode }, row) {
  const status = !points.status[row] && points.alone(row) ? "Not compared" : STATUS_WORDS[points.status[row]];
  const state = mode === "preview" ? [] : [status, points.locked(row) && "Locked in place"];
  return [labels.names[row], kinds[points.kind[row]].label, ...state].filter(Boolean);
}

function aboutPatch(scene, { count, conflicts, doubts }) {
  const faults = [`${grouped(conflicts)} in conflict`, doubts > 0 && `${grouped(doubts)} not assessed`];
  const stations = `${grouped(count)} station${count === 1 ? "" : "s"}`;
  return [stations, ...(scene.mode === "preview" ? [] : faults), "Click to zoom in"].filter(Boolean);
}
