// Estimates a station's conflicts while it is being moved. The browser can be certain only that a pair is inside a
// fixed threshold distance. Everything else is estimated from the engine's last answer and from the rings, and is
// marked as provisional. Only the engine can call a position clear.
import { unpack } from "./channel.js";
import { clamp, grouped, inverse, kmText, sphereBearingDeg, sphereKm } from "./geodesy.js";
import { towardKm } from "./rings.js";
import { CONFLICT, LIKELY, UNSETTLED } from "./symbols.js";

const MOST_LINES = 150;
const MOST_NEAR = 3;
const NEAR = 1.35; // Up to this many times the required distance, a pair's distance is still shown.
const SURE_KM = 0.01; // Positions reach the browser to about a metre.
const LEAST_KM_PER_DEG = 110.5;

// Returns the lines, statuses and text to show for a move. `move` has the `row`, the place it is shown `at`, the
// `shift` in degrees from where it was shown, and perhaps a `trial`: the engine's answer for this place or an earlier
// one.
export function verdictOf(scene, move) {
  const { row, trial } = move;
  const own = (line) => line.rows?.includes(row);
  const known = trial ?? { lines: scene.lines.filter(own), complete: scene.all_lines, statuses: [] };
  const pairs = pairsOf(scene, move, known);
  const clashes = pairs.filter((pair) => pair.km < pair.requiredKm);
  const near = pairs.filter((pair) => pair.km >= pair.requiredKm && !pair.bound).slice(0, MOST_NEAR);
  const statuses = new Map(known.statuses);
  if (trial && String(trial.at) === String(move.at)) {
    const judged = (pair) => trial.lines.some((line) => line.rule === pair.rule && line.rows.includes(pair.partner));
    const lines = [...trial.lines, ...near.filter((pair) => !judged(pair)).map(lineOf)];
    return { settled: true, statuses, lines, words: trial.words };
  }

  // A partner that was in conflict only with this station is no longer known to be.
  const elsewhere = new Set(scene.lines.filter((line) => !own(line)).flatMap((line) => line.rows ?? []));
  for (const partner of known.lines.flatMap((line) => line.rows)) {
    if (scene.all_lines && !elsewhere.has(partner)) statuses.set(partner, UNSETTLED);
  }
  for (const [other, status] of statuses) if (status < scene.points.status[other]) statuses.set(other, UNSETTLED);
  statuses.set(row, UNSETTLED);
  for (const { partner, sure } of clashes) {
    for (const member of [row, partner]) {
      const already = (statuses.get(member) ?? scene.points.status[member]) === CONFLICT;
      statuses.set(member, sure || already ? CONFLICT : LIKELY);
    }
  }
  // Findings that no distance decides stay with the station until the engine speaks again.
  const carried = known.lines
    .filter((line) => line.style === "doubt" || (line.style !== "clear" && !line.required_km))
    .map((line) => ({
      style: line.style === "doubt" ? "doubt" : "likely",
      label: "",
      rows: line.rows,
      ends: line.ends.map((end, side) => (line.rows[side] === row ? move.at : end)),
    }));
  const count = `${grouped(clashes.length)} conflict${clashes.length === 1 ? "" : "s"}`;
  return {
    settled: false,
    statuses,
    lines: [...[...clashes.slice(0, MOST_LINES), ...near].map(lineOf), ...carried],
    words: clashes.length ? `Provisional: ${count}` : "Provisional: not judged here yet",
  };
}

function lineOf({ requiredKm, sure, exact, bound, rows, ends }) {
  const { km } = inverse(...ends);
  if (bound) return { style: "likely", label: `${kmText(km)}, may conflict`, rows, ends };
  const gap = Math.abs(requiredKm - km);
  const text = (value) => `${grouped(value, gap < 0.1 ? 3 : gap < 1 || value < 20 ? 1 : 0)} km`;
  const required = `${exact ? "" : "about "}${text(requiredKm)}`;
  const style = km >= requiredKm ? "near" : sure ? "conflict" : "likely";
  return { style, label: `${text(km)} apart, needs ${required}`, rows, ends };
}

// The pairs that are too close or nearly so, the worst first.
function pairsOf(scene, move, known) {
  const { points } = scene;
  const flights = new Map(scene.tracks.map((track) => [track.row, track]));
  const mine = flights.has(move.row) ? waypoints(flights.get(move.row), move.shift) : [move.at];
  const [south, north] = [Math.min, Math.max].map((pick) => pick(...mine.map((place) => place[1])));
  const pairs = [];
  for (const rule of scene.rules) {
    const side = rule.kinds.indexOf(points.kind[move.row]);
    rule.outside ??= rule.left_out.map((rows) => new Set(unpack(rows, Uint32Array)));
    if (side < 0 || rule.outside[side].has(move.row)) continue;
    const distances = new Distances(scene, rule, move.row, side, known);
    const reachDeg = (NEAR * distances.reachKm) / LEAST_KM_PER_DEG;
    for (const partner of points.rowsOf(rule.kinds[1 - side])) {
      const [lat, track] = [points.degrees[2 * partner + 1], flights.size && flights.get(partner)];
      if (!track && (lat < south - reachDeg || lat > north + reachDeg)) continue;
      if (partner === move.row || rule.outside[1 - side].has(partner)) continue;
      const ends = closest(mine, track ? waypoints(track, [0, 0]) : [points.place(partner)]);
      const roughKm = sphereKm(...ends);
      if (roughKm > NEAR * distances.reachKm) continue;
      const { requiredKm, bound } = distances.to(partner, ends);
      if (!(roughKm < NEAR * requiredKm)) continue;
      // The ellipsoid is slow, and matters only near the edge.
      const km = Math.abs(roughKm / requiredKm - 1) < 0.01 ? inverse(...ends).km : roughKm;
      const exact = Boolean(rule.threshold_km);
      const sure = exact && !track && mine.length === 1 && km < requiredKm - SURE_KM;
      pairs.push({ rule: rule.id, partner, rows: [move.row, partner], ends, km, requiredKm, bound, exact, sure });
    }
  }
  return pairs.sort((a, b) => a.km / a.requiredKm - b.km / b.requiredKm);
}

// Estimates the distance that one rule requires between the moved station and each partner.
class Distances {
  constructor(scene, rule, row, side, known) {
    Object.assign(this, { rule, row, side, rings: new Map(), judged: new Map() });
    for (const { shape, row: centre } of scene.contours) {
      if (shape.rule === rule.id && !shape.guide && !(this.rings.get(centre)?.km > shape.km))
        this.rings.set(centre, shape);
    }
    for (const line of known.lines) {
      if (line.rule === rule.id && line.required_km) this.judged.set(line.rows[1 - side], line.required_km);
    }
    const flown = scene.tracks.some((track) => track.row === row);
    this.judgedAt = known.complete && !flown ? (known.at ?? scene.points.place(row)) : null;
    const sizes = [...this.rings.values()].map((shape) => shape.km);
    this.reachKm = rule.threshold_km ?? Math.max(0, ...sizes, ...this.judged.values());
  }

  // Returns the distance required from a partner. If `bound` is set, it is only an upper bound, and is never shown.
  to(partner, [here, there]) {
    const stated = this.rule.threshold_km ?? this.judged.get(partner);
    if (stated) return { requiredKm: stated };
    const sides = [
      [this.rings.get(this.row), here, there],
      [this.rings.get(partner), there, here],
    ];
    const [shape, from, to] = (this.side ? sides.reverse() : sides).find(([ring]) => ring) ?? [];
    if (!shape) return { requiredKm: 0 };
    const ringKm = towardKm(shape, sphereBearingDeg(from, to));
    // Rings assume a reference partner. One that the engine passed inside a circle needs less than that.
    const passedKm = this.judgedAt && !shape.azimuths_deg ? inverse(this.judgedAt, there).km - SURE_KM : Infinity;
    return { requiredKm: Math.min(ringKm, passedKm), bound: passedKm < ringKm };
  }
}

function waypoints({ samples }, [east, north]) {
  const step = Math.ceil(samples.length / 80);
  return samples.filter((_, at) => at % step === 0).map(([lon, lat]) => [lon + east, clamp(lat + north, -90, 90)]);
}

function closest(these, those) {
  let [best, leastKm] = [[these[0], those[0]], Infinity];
  if (these.length === 1 && those.length === 1) return best;
  for (const here of these) {
    for (const there of those) {
      const km = sphereKm(here, there);
      if (km < leastKm) [best, leastKm] = [[here, there], km];
    }
  }
  return best;
}
