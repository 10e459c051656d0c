// A contour's outline round any centre, from its distance on each bearing: so it can follow a drag or an orbit.
import { destination, sphereBearingDeg, sphereKm, unwrapped } from "./geodesy.js";

const last = new WeakMap();

// `shape` has `km`, its greatest distance, and unless it is a circle `azimuths_deg`, rising, with their `radii_km`.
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

// The outer edge and, for a band, the inner one; and where the distance may be written.
export function ringOf(shape, centre, steps = 360) {
  const old = last.get(shape);
  if (old?.centre[0] === centre[0] && old.centre[1] === centre[1] && old.steps >= steps) return old;
  const edges = [shape, ...(shape.inner_km ? [{ km: shape.inner_km }] : [])].map((item) => edge(item, centre, steps));
  const bearings = shape.azimuths_deg
    ? [shape.azimuths_deg[shape.radii_km.indexOf(Math.max(...shape.radii_km))]]
    : [0, 180, 45, 315, 135, 225, 90, 270];
  const anchors = bearings.flatMap((bearing) => destination(centre, bearing, shape.km));
  const ring = { centre, steps, edges, lines: edges.map((item) => item.line), anchors };
  last.set(shape, ring);
  return ring;
}
