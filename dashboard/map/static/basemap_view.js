// Works out the ground that a view covers, in degrees.
import { sphereKm, wrap } from "./geodesy.js";
import { isGlobe } from "./viewport.js";

export const RAD = Math.PI / 180;
export const KM_PER_DEG = 111.2;
const FLAT_EDGE_DEG = 85.051;

// Returns a latitude's Mercator northing, in degrees of the equator.
export const northing = (lat) => Math.asinh(Math.tan(Math.max(-89.9, Math.min(89.9, lat)) * RAD)) / RAD;
const latitudeAt = (y) => Math.max(-FLAT_EDGE_DEG, Math.min(FLAT_EDGE_DEG, Math.atan(Math.sinh(y * RAD)) / RAD));

// Returns a view's bounding box and scale. `box` may pass 180°, and is widened on each side by `margin` times the
// view's size. `kmPerPixel` is that of the coarsest part of a flat view, or of the middle of the globe.
export function extentOf(viewport, margin = 0) {
  const { width, height, longitude, latitude } = viewport;
  if (!isGlobe(viewport)) {
    const degPerPixel = 360 / 512 / viewport.scale;
    const [across, up] = [width, height].map((side) => side * degPerPixel);
    const edges = (share) => [-1, 1].map((way) => latitudeAt(northing(latitude) + way * up * share));
    const [[south, north], [low, high]] = [edges(0.5 + margin), edges(0.5)];
    const half = across * (0.5 + margin);
    const box = half < 180 ? [longitude - half, south, longitude + half, north] : [-180, south, 180, north];
    const kmPerPixel = degPerPixel * KM_PER_DEG * Math.cos(Math.max(0, low, -high) * RAD);
    return { box, kmPerPixel, degPerPixel, flat: true };
  }
  const centre = [longitude, latitude];
  const kmPerPixel = sphereKm(centre, viewport.unproject([width / 2 + 10, height / 2])) / 10;
  const shares = [-margin, 0.25, 0.5, 0.75, 1 + margin];
  const places = shares.flatMap((x) => shares.map((y) => viewport.unproject([x * width, y * height])));
  const reachDeg = Math.max(...places.map((place) => sphereKm(centre, place))) / KM_PER_DEG;
  const [lons, lats] = [places.map(([lon]) => longitude + wrap(lon - longitude)), places.map(([, lat]) => lat)];
  let box = [Math.min(...lons), Math.min(...lats), Math.max(...lons), Math.max(...lats)];
  if (kmPerPixel > 16 || !(reachDeg > 0)) box = [-180, -90, 180, 90];
  else if (reachDeg > 45) box = [-180, Math.max(latitude - 85, -90), 180, Math.min(latitude + 85, 90)];
  else if (box[2] - box[0] > 200) box = latitude > 0 ? [-180, box[1], 180, 90] : [-180, -90, 180, box[3]];
  return { box, kmPerPixel, degPerPixel: kmPerPixel / KM_PER_DEG, flat: false };
}

export const holds = (outer, inner) =>
  outer[1] <= inner[1] &&
  outer[3] >= inner[3] &&
  (outer[2] - outer[0] >= 360 || (outer[0] <= inner[0] && outer[2] >= inner[2]));

export const isWithin = ([west, south, east, north], lon, lat) =>
  lat >= south && lat <= north && (((lon - west) % 360) + 360) % 360 <= east - west;
