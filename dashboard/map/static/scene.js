// A scene as the server sends it, unpacked for drawing.
import { unpack } from "./channel.js";

const MOST_STANDING = 400;
const [LOCKED, HIDDEN, DIMMED, ALONE] = [4, 8, 16, 32]; // Bits of a station's marks, above its status: see parts.py.

// Assembles a scene from the server's data and the `parts`, which are by key. Anything worked out from a part is cached
// on it, because each part is sent only once.
export function sceneOf(data, parts, before) {
  const slots = Object.fromEntries(Object.entries(data.slots).map(([name, key]) => [name, parts.get(key)]));
  const scene = { ...data, ...slots, margins: slots.margins?.rows ? slots.margins : null };
  scene.contours = data.contours.map(([key, station, row]) => {
    const shape = parts.get(key);
    return { shape, station, row, km: shape.km };
  });
  const same = before?.places === scene.places && before.marks === scene.marks;
  scene.points = same ? before.points : pointsOf(scene);
  return scene;
}

function pointsOf({ places, marks, kinds }) {
  places.degrees ??= unpack(places.lon_lat, Float32Array);
  places.kind ??= unpack(places.kind_codes, Uint8Array);
  const { degrees, kind } = places;
  const codes = unpack(marks.codes, Uint8Array);
  const receives = kinds.map((item) => item.receives);
  const [receivers, lit, dim] = [[], [], []];
  for (let row = 0; row < codes.length; row++) {
    if (!(codes[row] & HIDDEN)) (receives[kind[row]] ? receivers : codes[row] & DIMMED ? dim : lit).push(row);
  }
  // Receivers keep their symbols in a crowd, unless they are a crowd themselves.
  if (receivers.length > MOST_STANDING)
    for (const row of receivers.splice(0)) (codes[row] & DIMMED ? dim : lit).push(row);
  const byKind = [];
  return {
    count: codes.length,
    degrees,
    kind,
    status: codes.map((code) => code & 3),
    receivers,
    lit,
    dim,
    place: (row) => [degrees[2 * row], degrees[2 * row + 1]],
    locked: (row) => Boolean(codes[row] & LOCKED),
    alone: (row) => Boolean(codes[row] & ALONE),
    hidden: (row) => Boolean(codes[row] & HIDDEN),
    dimmed: (row) => Boolean(codes[row] & DIMMED),
    rowsOf: (code) => (byKind[code] ??= [...kind.keys()].filter((row) => kind[row] === code)),
  };
}
