// Explain what is under the pointer: whom a ring keeps away, and which ring concerns a station.
import { unpack } from "./channel.js";
import { kmText, sphereBearingDeg, sphereKm } from "./geodesy.js";
import { towardKm } from "./rings.js";
import { CONFLICT } from "./symbols.js";
import { tinted } from "./theme.js";

const RING_SLACK_PX = 5;
const MOST_TOLD = 2;
const MOST_MARKED = 150;

// How far a place is from a contour's centre, and how far the contour reaches that way.
function measure({ shape, centre }, place) {
  return { km: sphereKm(centre, place), reachKm: towardKm(shape, sphereBearingDeg(centre, place)) };
}

// Whether a ring is for this station: it is of the ring's kind, and not outside the rule's band.
function keepsAway(scene, { shape, row: centre }, row) {
  const kind = scene.points.kind[row];
  if (row === centre || !shape.keeps_away.includes(kind)) return false;
  const rule = scene.rules.find(({ id }) => id === shape.rule);
  if (!rule) return true;
  rule.outside ??= rule.left_out.map((rows) => new Set(unpack(rows, Uint32Array)));
  return !rule.outside[rule.kinds.indexOf(kind)]?.has(row);
}

export function ringAt({ overlay, projection }, x, y) {
  const place = projection.unproject(x, y);
  const beside = projection.unproject(x + RING_SLACK_PX, y);
  if (!place || !beside) return null;
  const gaps = overlay.contours.map((contour) => {
    const { km, reachKm } = measure(contour, place);
    return Math.abs(km - reachKm);
  });
  const least = Math.min(...gaps);
  return least <= sphereKm(place, beside) ? overlay.contours[gaps.indexOf(least)] : null;
}

// These two return the `lines` of a tooltip, and the ring `shapes` and station `rows` to highlight.
export function aboutRing({ scene, overlay }, contour) {
  const { shape, row } = contour;
  const whom = shape.keeps_away.map((code) => scene.kinds[code].label).join(", ");
  const rows = overlay.layout.markers.map((marker) => marker.row).filter((other) => keepsAway(scene, contour, other));
  const lines = whom
    ? [
        `Keeps away: ${whom}`,
        `${sentence(shape.tag)} from ${scene.labels.names[row]}. Other kinds may stand inside it.`,
      ]
    : [shape.title, `${scene.labels.names[row]}: ${shape.tag}`];
  if (shape.guide) lines.push("This ring is drawn for comparison only.");
  return { lines, shapes: [shape], rows: rows.slice(-MOST_MARKED) };
}

export function ringsOfStation({ scene, overlay }, row) {
  const place = overlay.frame.places.get(row) ?? scene.points.place(row);
  const others = overlay.contours
    .filter((contour) => contour.row !== row && contour.shape.keeps_away.length && !contour.shape.guide)
    .map((contour) => ({ contour, mine: keepsAway(scene, contour, row), ...measure(contour, place) }))
    .sort((a, b) => a.km / a.reachKm - b.km / b.reachKm);
  const inside = ({ km, reachKm }) => km < reachKm;
  // The rings that hold it, or else the nearest one.
  const mine = others
    .filter((item) => item.mine)
    .filter((item, at) => inside(item) || (!at && item.km < 10 * item.reachKm));
  const lines = mine.slice(0, MOST_TOLD).map(({ contour, km, reachKm }) => {
    const ring = `the ${kmText(reachKm)} ring of ${scene.labels.names[contour.row]}`;
    return `${km < reachKm ? "Inside" : "Outside"} ${ring}, which is the ring for its kind.`;
  });
  if (scene.points.status[row] !== CONFLICT) {
    if (mine.some(inside)) lines.push("A ring is drawn for a typical station. Click this one for its own result.");
    else if (others.some(inside)) lines.push("The rings that it stands in are for other kinds or other bands.");
  }
  const own = overlay.contours.filter((contour) => contour.row === row);
  return { lines, shapes: [...own, ...mine.map((item) => item.contour)].map(({ shape }) => shape), rows: [] };
}

const sentence = (words) => words[0].toUpperCase() + words.slice(1);

export function drawPointed(sheet, { shapes, rows }, contours, markers) {
  const { theme } = sheet;
  const chosen = contours.filter(({ shape }) => shapes.includes(shape));
  for (const { shape, ring } of chosen) {
    sheet.stroke(ring().lines, theme.halo, 7);
    sheet.stroke(ring().lines, tinted(shape.colour, theme), 4);
  }
  for (const { x, y, radius } of markers.filter(({ row }) => chosen.length && rows.includes(row))) {
    sheet.circle(x, y, radius + 6, tinted(chosen[0].shape.colour, theme), 3);
  }
}
