// Builds a contour's outline round any centre from its distance on each bearing, so that it can follow a drag or an
// orbit.
import { clamp, destination, sphereBearingDeg, sphereKm, unwrapped, wrap } from "./geodesy.js";
import { outlines } from "./projection.js";

const last = new WeakMap();

// Returns a contour's distance on a bearing. `shape` has `km`, its greatest distance, and unless it is a circle also
// `azimuths_deg`, rising, with their `radii_km`.
export function towardKm(shape, bearingDeg) {
  const { azimuths_deg: angles, radii_km: radii } = shape;
  if (!angles) return shape.km;
  let [low, high] = [-1, angles.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (angles[middle] <= bearingDeg) low = middle;
    else high = middle;
  }
  high %= angles.length;
  const share = ((bearingDeg - angles.at(low) + 360) % 360) / ((angles[high] - angles.at(low) + 360) % 360) || 0;
  return radii.at(low) + share * (radii[high] - radii.at(low));
}

function edge(shape, centre, steps) {
  const angles = shape.azimuths_deg ?? Array.from({ length: steps }, (_, at) => (360 * at) / steps);
  const places = angles.map((angle, at) => destination(centre, angle, shape.radii_km?.[at] ?? shape.km));
  return {
    line: unwrapped([...places, places[0]]),
    holds: (place) => sphereKm(centre, place) < towardKm(shape, sphereBearingDeg(centre, place)),
  };
}

function encloses(ring, [lon, lat]) {
  const x = wrap(lon);
  const crossed = ring.filter(([x1, y1], at) => {
    const [x0, y0] = ring.at(at - 1);
    return y0 > lat !== y1 > lat && x < x0 + ((lat - y0) * (x1 - x0)) / (y1 - y0);
  });
  return crossed.length % 2 === 1;
}

export const shifted = (line, [east, north]) =>
  line.map((value, at) => (at % 2 ? clamp(value + north, -90, 90) : value + east));

// Returns the outline of a flight's corridor or area, shifted by a drag until the engine draws it for the new place.
export function carried(polygons, shift = [0, 0]) {
  const edges = polygons.flat().map((ring) => ({
    line: shifted(ring.flat(), shift),
    holds: (place) => encloses(ring, [place[0] - shift[0], place[1] - shift[1]]),
  }));
  const lines = outlines(polygons).map((line) => shifted(line, shift));
  const corners = polygons.flatMap(([outer]) => outer);
  const top = corners.reduce((best, corner) => (corner[1] > best[1] ? corner : best), corners[0]);
  const others = corners.filter((_, at) => at % Math.ceil(corners.length / 8) === 0);
  return { edges, lines, anchors: shifted([top, ...others].flat(), shift) };
}

// Returns a contour's outer edge, its inner edge if it is a band, and the places where its label may go.
export function ringOf(shape, centre, steps = 360) {
  const old = last.get(shape);
  if (old?.centre[0] === centre[0] && old.centre[1] === centre[1] && old.steps >= steps) return old;
  if (shape.polygons) {
    last.set(shape, {
      centre,
      steps,
      ...carried(
        shape.polygons,
        [0, 1].map((at) => centre[at] - shape.centre[at]),
      ),
    });
    return last.get(shape);
  }
  const edges = [shape, ...(shape.inner_km ? [{ km: shape.inner_km }] : [])].map((item) => edge(item, centre, steps));
  const bearings = shape.azimuths_deg
    ? [shape.azimuths_deg[shape.radii_km.indexOf(Math.max(...shape.radii_km))]]
    : [0, 180, 45, 315, 135, 225, 90, 270];
  const anchors = bearings.flatMap((bearing) => destination(centre, bearing, shape.km));
  const ring = { centre, steps, edges, lines: edges.map((item) => item.line), anchors };
  last.set(shape, ring);
  return ring;
}
