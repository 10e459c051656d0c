// Distances and bearings for the ruler and for drawing. Every verdict comes from the server's own geodesics.
// Places are [lon, lat] in degrees; a line is a flat [lon, lat, lon, lat, ...] array that may run on past 180°.

export const RAD = Math.PI / 180;
const EARTH_KM = 6371.0088;
const EQUATOR_KM = 6378.137;
const FLATTENING = 1 / 298.257223563;
const POLE_KM = EQUATOR_KM * (1 - FLATTENING);
const { sin, cos, atan2, hypot } = Math;

export const wrap = (lon) => ((((lon + 180) % 360) + 360) % 360) - 180;
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const compass = (radians) => (radians / RAD + 360) % 360;

// Returns the great-circle distance, which is within 0.6 % of that on the ellipsoid.
export function sphereKm([lon1, lat1], [lon2, lat2]) {
  const across = cos(lat1 * RAD) * cos(lat2 * RAD) * sin(((lon2 - lon1) * RAD) / 2) ** 2;
  return 2 * EARTH_KM * Math.asin(Math.min(1, Math.sqrt(sin(((lat2 - lat1) * RAD) / 2) ** 2 + across)));
}

export function sphereBearingDeg([lon1, lat1], [lon2, lat2]) {
  const [from, to, east] = [lat1 * RAD, lat2 * RAD, (lon2 - lon1) * RAD];
  return compass(atan2(sin(east) * cos(to), cos(from) * sin(to) - sin(from) * cos(to) * cos(east)));
}

function reducedLatitude(lat) {
  const angle = atan2((1 - FLATTENING) * sin(lat * RAD), cos(lat * RAD));
  return [sin(angle), cos(angle)];
}

// Vincenty's (1975) series on WGS 84, for a geodesic that crosses the equator on a bearing with this sine.
function series(sinAlpha) {
  const cos2Alpha = 1 - sinAlpha ** 2;
  const u2 = cos2Alpha * ((EQUATOR_KM / POLE_KM) ** 2 - 1);
  const b = (u2 / 1024) * (256 + u2 * (-128 + u2 * (74 - 47 * u2)));
  const c = (FLATTENING / 16) * cos2Alpha * (4 + FLATTENING * (4 - 3 * cos2Alpha));
  return {
    kmPerRadian: POLE_KM * (1 + (u2 / 16384) * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))),
    arcExcess: (arc, mid) =>
      b *
      sin(arc) *
      (mid + (b / 4) * (cos(arc) * (2 * mid ** 2 - 1) - (b / 6) * mid * (4 * sin(arc) ** 2 - 3) * (4 * mid ** 2 - 3))),
    lonExcess: (arc, mid) =>
      (1 - c) * FLATTENING * sinAlpha * (arc + c * sin(arc) * (mid + c * cos(arc) * (2 * mid ** 2 - 1))),
  };
}

// The distance, and the bearing at each end toward the other. Near the antipode the series fails, and the sphere's
// figures are given with `rough` set.
export function inverse(from, to) {
  const [[sin1, cos1], [sin2, cos2]] = [from[1], to[1]].map(reducedLatitude);
  const east = wrap(to[0] - from[0]) * RAD;
  for (let turn = 0, lambda = east; turn < 200; turn++) {
    const [x, y] = [cos2 * sin(lambda), cos1 * sin2 - sin1 * cos2 * cos(lambda)];
    const arc = atan2(hypot(x, y), sin1 * sin2 + cos1 * cos2 * cos(lambda));
    if (arc === 0) return { km: 0, bearingDeg: 0, backDeg: 180 };
    const sinAlpha = (cos1 * x) / hypot(x, y);
    const mid = sinAlpha ** 2 < 1 ? cos(arc) - (2 * sin1 * sin2) / (1 - sinAlpha ** 2) : 0;
    const terms = series(sinAlpha);
    const next = east + terms.lonExcess(arc, mid);
    if (Math.abs(next - lambda) < 1e-12) {
      return {
        km: terms.kmPerRadian * (arc - terms.arcExcess(arc, mid)),
        bearingDeg: compass(atan2(x, y)),
        backDeg: compass(atan2(-cos1 * sin(lambda), sin1 * cos2 - cos1 * sin2 * cos(lambda))),
      };
    }
    lambda = next;
  }
  const [bearingDeg, backDeg] = [sphereBearingDeg(from, to), sphereBearingDeg(to, from)];
  return { km: sphereKm(from, to), bearingDeg, backDeg, rough: true };
}

export function destination([lon, lat], bearingDeg, km) {
  const [sin1, cos1] = reducedLatitude(lat);
  const [east, north] = [sin(bearingDeg * RAD), cos(bearingDeg * RAD)];
  const [start, sinAlpha] = [atan2(sin1, cos1 * north), cos1 * east];
  const terms = series(sinAlpha);
  let arc = km / terms.kmPerRadian;
  for (let turn = 0; turn < 3; turn++) arc = km / terms.kmPerRadian + terms.arcExcess(arc, cos(2 * start + arc));
  const across = (1 - FLATTENING) * hypot(sinAlpha, sin1 * sin(arc) - cos1 * cos(arc) * north);
  const lambda = atan2(sin(arc) * east, cos1 * cos(arc) - sin1 * sin(arc) * north);
  return [
    wrap(lon + (lambda - terms.lonExcess(arc, cos(2 * start + arc))) / RAD),
    atan2(sin1 * cos(arc) + cos1 * sin(arc) * north, across) / RAD,
  ];
}

export function unwrapped(places) {
  const line = [];
  for (const [lon, lat] of places) line.push(line.length ? line.at(-2) + wrap(lon - line.at(-2)) : lon, lat);
  return line;
}

export function geodesic(from, to, steps = 14) {
  const { km, bearingDeg } = inverse(from, to);
  return unwrapped([...Array.from({ length: steps }, (_, at) => destination(from, bearingDeg, (km * at) / steps)), to]);
}

export function kmText(km) {
  if (km < 1) return `${Math.round(km * 1000)} m`;
  return `${grouped(km, km < 10 ? 2 : km < 1000 ? 1 : 0)} km`;
}

export const grouped = (value, digits = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: digits }).replaceAll(",", "\u202f");

export function placeText([lon, lat]) {
  const part = (value, signs) => `${Math.abs(value).toFixed(4)}° ${signs[value < 0 ? 1 : 0]}`;
  return `${part(lat, "NS")}  ${part(lon, "EW")}`;
}
