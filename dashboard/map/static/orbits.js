// Where satellites are, from the mean elements that geo/rules/satellites.py gives. It serves drawing only.
import { unpack } from "./channel.js";
import { RAD, unwrapped, wrap } from "./geodesy.js";

const EQUATOR_KM = 6378.137;
const TRACK_STEPS = 120;
const { sin, cos, atan2, sqrt, PI } = Math;

// Unpacks the orbits into one object for each satellite. A constellation's satellites share a `row`, and the first of
// them has `leads` set.
export function satellitesOf(part) {
  if (!part.columns) return [];
  if (!part.satellites) {
    const values = unpack(part.values, Float64Array);
    const width = part.columns.length;
    part.satellites = Array.from({ length: values.length / width }, (_, at) => ({
      ...Object.fromEntries(part.columns.map((name, column) => [name, values[at * width + column]])),
      leads: !at || values[at * width] !== values[(at - 1) * width],
    }));
  }
  return part.satellites;
}

export function locate(orbit, timeS) {
  const [t, e] = [timeS - orbit.epoch_s, orbit.eccentricity];
  const turns = (orbit.anomaly + orbit.anomaly_rate * t + orbit.lag * t * t) / (2 * PI);
  const mean = 2 * PI * (turns - Math.floor(turns));
  let eccentric = e > 0.8 ? PI : mean;
  for (let step = 0; e && step < 12; step++)
    eccentric -= (eccentric - e * sin(eccentric) - mean) / (1 - e * cos(eccentric));
  const anomaly = 2 * atan2(sqrt(1 + e) * sin(eccentric / 2), sqrt(1 - e) * cos(eccentric / 2));
  const along = orbit.perigee + orbit.perigee_rate * t + anomaly;
  const lon = orbit.node + orbit.node_rate * t + atan2(cos(orbit.inclination) * sin(along), cos(along));
  return {
    place: [wrap(lon / RAD), Math.asin(sin(orbit.inclination) * sin(along)) / RAD],
    footprintKm: EQUATOR_KM * Math.acos(Math.min(1, EQUATOR_KM / (orbit.radius_km * (1 - e * cos(eccentric))))),
  };
}

// Returns a satellite's ground track as two lines: the half orbit behind it, and the half ahead.
export function groundTrack(orbit, timeS) {
  const stepS = PI / orbit.anomaly_rate / TRACK_STEPS;
  return [-1, 1].map((way) =>
    unwrapped(Array.from({ length: TRACK_STEPS + 1 }, (_, at) => locate(orbit, timeS + way * at * stepS).place)),
  );
}
