// Groups stations into discs where they are too many to draw. A disc's area shows their number, and its wedges the
// shares in conflict and not assessed.
import { clamp, RAD } from "./geodesy.js";
import { CONFLICT, NOT_ASSESSED, stamp } from "./symbols.js";

const MOST_DOTS = 2500;
const PATCH_PX = 30;
const WEDGES = 12;
const known = new WeakMap();

// Groups stations into patches that are fixed to the ground, so that panning does not change them. The result is cached
// for as long as `rows` is the same array.
function patchesOf(points, rows, across) {
  if (!known.has(rows)) known.set(rows, new Map());
  const levels = known.get(rows);
  if (levels.has(across)) return levels.get(across);
  const { degrees, status } = points;
  points.northing ??= Float32Array.from({ length: points.count }, (_, row) =>
    clamp(Math.asinh(Math.tan(degrees[2 * row + 1] * RAD)) / (2 * Math.PI), -1, 1),
  );
  const byKey = new Map();
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    // Every other row is set off by half a patch, as in a honeycomb.
    const down = Math.floor((points.northing[row] + 1) * across * 1.15);
    const key = down * (across + 2) + Math.floor((degrees[2 * row] / 360 + 0.5) * across + (down % 2) / 2);
    let patch = byKey.get(key);
    if (!patch) byKey.set(key, (patch = { count: 0, conflicts: 0, doubts: 0, lon: 0, lat: 0 }));
    patch.count++;
    patch.conflicts += status[row] === CONFLICT;
    patch.doubts += status[row] === NOT_ASSESSED;
    patch.lon += degrees[2 * row];
    patch.lat += degrees[2 * row + 1];
  }
  const list = [...byKey.values()];
  const patches = { list, degrees: list.flatMap(({ lon, lat, count }) => [lon / count, lat / count]) };
  patches.most = list.reduce((most, patch) => Math.max(most, patch.count), 1);
  levels.set(across, patches);
  return patches;
}

// The discs in view, or null if the stations there are few enough to draw one by one.
export function discsInView(projection, points, rows) {
  if (rows.length <= MOST_DOTS) return null;
  const { latitude, zoom } = projection.viewport;
  const patches = (512 * 2 ** zoom) / PATCH_PX;
  const across = Math.round(2 ** (Math.round(2 * Math.log2(patches)) / 2));
  // Counting is enough to rule density out, and is far quicker than sorting a register into tiny patches.
  if (zoom > 6 && Math.abs(latitude) < 85 && countInView(projection, points, rows) <= MOST_DOTS) return null;
  const { list, degrees, most } = patchesOf(points, rows, across);
  const discs = [];
  let total = 0;
  projection.each(degrees, (at, x, y) => {
    total += list[at].count;
    const radius = Math.max(2.5, Math.round(18 * Math.sqrt(list[at].count / most)) / 2);
    discs.push({ patch: list[at], x, y, radius, place: degrees.slice(2 * at, 2 * at + 2) });
  });
  return total > MOST_DOTS ? discs : null;
}

function countInView(projection, points, rows) {
  const placed = projection.place(points.degrees);
  let count = 0;
  for (const shift of projection.shifts(placed)) {
    for (let at = 0; at < rows.length && count <= MOST_DOTS; at++) {
      count += projection.seek(placed.xyz, rows[at], shift) && projection.onScreen();
    }
  }
  return count;
}

// Draws one disc, with `red` and `amber` twelfths. Callers round up, so one conflict among hundreds still shows.
export function drawDisc(pen, theme, x, y, radius, red, amber) {
  let start = -Math.PI / 2;
  for (const [fillStyle, wedges] of [
    [theme.conflict, red],
    [theme.doubt, amber],
    [theme.place, WEDGES - red - amber],
  ]) {
    if (!wedges) continue;
    Object.assign(pen, { fillStyle, globalAlpha: fillStyle === theme.place ? 0.4 : 0.62 }).beginPath();
    if (wedges < WEDGES) pen.moveTo(x, y);
    pen.arc(x, y, radius, start, (start += (2 * Math.PI * wedges) / WEDGES));
    pen.fill();
  }
  pen.globalAlpha = 1;
}

export function drawDiscs(sheet, discs) {
  for (const { patch, x, y, radius } of discs) {
    const red = Math.min(Math.ceil((WEDGES * patch.conflicts) / patch.count), WEDGES - Math.sign(patch.doubts));
    const amber = Math.min(Math.ceil((WEDGES * patch.doubts) / patch.count), WEDGES - red);
    stamp(sheet, `disc ${radius} ${red} ${amber} ${sheet.theme.dark}`, 2 * Math.ceil(radius) + 2, x, y, (pen, middle) =>
      drawDisc(pen, sheet.theme, middle, middle, radius, red, amber),
    );
  }
}
