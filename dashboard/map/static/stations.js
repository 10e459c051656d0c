// Draws stations: as symbols where there is room, as dots where there are many, and as density discs for thousands.
import { unpack } from "./channel.js";
import { discsInView, drawDiscs } from "./density.js";
import { destination, geodesic } from "./geodesy.js";
import { DIMMED } from "./sheet.js";
import { CLEAR, CONFLICT, LIKELY, NOT_ASSESSED, stampSymbol } from "./symbols.js";
import { tinted } from "./theme.js";

const MOST_SYMBOLS = 500;
const MOST_CLEAR_BEAMS = 40; // Up to so many, labels keep off them.
const MOST_CURVED_HOPS = 200;
export const DOT_PX = 3;
export const [STANDS, SELECTED] = [8, 16]; // Ranks: a higher one is drawn on top, and named first.

// Lays out the stations in view: `markers`, each with its row, pixel, rank and radius, and the density discs. `crowded`
// means that most are drawn as dots, and `multitude` that there are discs.
export function layOut(sheet, frame) {
  const { scene, projection } = sheet;
  const { points } = scene;
  const markers = [];
  const put = (row, x, y, follows = false) => {
    const standing = scene.kinds[points.kind[row]].receives || frame.places.has(row);
    const rank = SELECTED * scene.selected.includes(row) + STANDS * standing + Math.min(frame.status(row), CONFLICT);
    markers.push({
      row,
      x,
      y,
      follows,
      standing: standing && !follows,
      rank: follows ? 0 : frame.dimmed(row) ? rank - STANDS - 3 : rank,
    });
  };
  const placed = projection.place(points.degrees);
  const shifts = projection.shifts(placed);
  const apart = new Set([...scene.selected, ...frame.partners, ...frame.places.keys()]);
  const putAll = (rows, skipped) => {
    for (const shift of shifts) {
      for (const row of rows) {
        const seen = projection.seek(placed.xyz, row, shift) && projection.onScreen();
        if (seen && !skipped.has(row)) put(row, projection.x, projection.y);
      }
    }
  };
  const [dim, lit] = [points.dim, points.lit].map((rows) => {
    const discs = discsInView(projection, points, rows);
    if (!discs) putAll(rows, apart);
    return discs ?? [];
  });
  putAll(points.receivers, apart);
  putAll(apart, frame.places);
  for (const [row, place] of frame.places) {
    if (!points.hidden(row)) projection.each([...place], (_, x, y) => put(row, x, y));
  }
  const { followers } = frame;
  projection.each(
    followers.flatMap(({ place }) => place),
    (at, x, y) => put(followers[at].orbit.row, x, y, true),
  );

  markers.sort((a, b) => a.rank - b.rank);
  const multitude = dim.length + lit.length > 0;
  const crowded = multitude || markers.length > MOST_SYMBOLS;
  const size = (multitude && markers.length > 80 ? 12 : multitude || markers.length > 80 ? 15 : 23) * sheet.textScale;
  markers.forEach((marker, at) => {
    const small = crowded && ((!marker.standing && marker.rank < SELECTED) || at < markers.length - MOST_SYMBOLS);
    marker.size = marker.rank >= SELECTED ? 23 * sheet.textScale : marker.follows ? 0.7 * size : size;
    marker.radius = small ? DOT_PX : marker.size / 2 + 3;
  });
  return { markers, dim, lit, multitude, crowded, size };
}

export function drawDensity(sheet, frame, { dim, lit }) {
  sheet.faded(frame.moved.size ? 0.6 : DIMMED, () => drawDiscs(sheet, dim));
  drawDiscs(sheet, lit);
}

// A wedge from (x, y) toward a bearing on the screen, in degrees clockwise from the top.
export function drawBeam(pen, colour, x, y, lengthPx, bearing, width) {
  const [from, to] = [-1, 1].map((side) => ((bearing - 90 + (side * width) / 2) * Math.PI) / 180);
  pen.beginPath();
  pen.moveTo(x, y);
  pen.arc(x, y, lengthPx, from, to);
  pen.closePath();
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 }).stroke();
  const opacity = pen.globalAlpha;
  Object.assign(pen, { globalAlpha: 0.35 * opacity }).fill();
  pen.globalAlpha = opacity;
}

// Draws a wedge for the antenna of each station that has a symbol. Returns whether it drew any.
export function drawBeams(sheet, frame, { markers }) {
  const { scene, projection, pen, theme } = sheet;
  const { aims, points } = scene;
  if (!aims.rows) return false;
  aims.place ??= new Map(Array.from(unpack(aims.rows, Uint32Array), (row, at) => [row, 2 * at]));
  aims.values ??= unpack(aims.degrees, Float32Array);
  const aimed = markers.filter(({ row, radius }) => radius > DOT_PX && aims.place.has(row));
  for (const { row, x, y, size } of aimed) {
    const [azimuth, width] = aims.values.subarray(aims.place.get(row));
    const start = frame.places.get(row) ?? points.place(row);
    // North is not at the top all over the globe.
    const ahead = projection.globe && projection.pixel(destination(start, azimuth, 5 * projection.kmPerPixel));
    const bearing = ahead ? (Math.atan2(ahead[0] - x, y - ahead[1]) * 180) / Math.PI : azimuth;
    const colour = tinted(scene.kinds[points.kind[row]].colour, theme);
    const lengthPx = size * (width > 30 ? 1.4 : 1.8);
    sheet.faded(frame.dimmed(row) ? DIMMED : 1, () => drawBeam(pen, colour, x, y, lengthPx, bearing, width));
    const [tipX, tipY] = [Math.sin, (angle) => -Math.cos(angle)].map((part) => part((bearing * Math.PI) / 180));
    const [keptX, keptY] = [x + 0.8 * lengthPx * tipX, y + 0.8 * lengthPx * tipY];
    if (aimed.length <= MOST_CLEAR_BEAMS) sheet.taken.push([keptX - 3, keptY - 3, keptX + 3, keptY + 3]);
  }
  return aimed.length > 0;
}

export function drawStations(sheet, frame, { markers, crowded }) {
  const { scene, pen, theme } = sheet;
  for (const { row, x, y, rank, radius, size, follows } of markers) {
    const [kind, status] = [scene.kinds[scene.points.kind[row]], frame.status(row)];
    pen.globalAlpha = frame.dimmed(row) ? 1.6 * DIMMED : 1;
    if (radius === DOT_PX) {
      // A cross for a conflict or a doubt, so that colour is not the only sign.
      const marked = !follows && [NOT_ASSESSED, CONFLICT, LIKELY].includes(status);
      pen.fillStyle = marked ? (status === NOT_ASSESSED ? theme.doubt : theme.conflict) : tinted(kind.colour, theme);
      if (marked) {
        pen.fillRect(x - 3, y - 0.75, 6, 1.5);
        pen.fillRect(x - 0.75, y - 3, 1.5, 6);
      } else pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      continue;
    }
    if (rank >= SELECTED) sheet.circle(x, y, size / 2 + 10, theme.selected, 3);
    const marks = follows ? { status: CLEAR } : { status, locked: scene.points.locked(row) };
    stampSymbol(sheet, kind, marks, x, y, size);
    if (!crowded || rank >= STANDS) sheet.taken.push([x - size / 2, y - size / 2, x + size / 2, y + size / 2]);
  }
  pen.globalAlpha = 1;
}

// Draws each link that states its hop as a line along its azimuth, ending in a small ring.
export function drawHops(sheet, frame) {
  const { scene, projection, theme } = sheet;
  const { hops, points } = scene;
  if (!hops.rows) return;
  hops.row ??= unpack(hops.rows, Uint32Array);
  hops.values ??= unpack(hops.ends, Float32Array);
  hops.aims ??= unpack(hops.azimuth_km, Float32Array);
  const placed = projection.place(hops.values);
  const inView = new Set();
  for (const shift of projection.shifts(placed)) {
    for (let at = 0; at < hops.row.length; at++) {
      if (points.hidden(hops.row[at]) || !projection.seek(placed.xyz, 2 * at, shift)) continue;
      const { x, y } = projection;
      projection.seek(placed.xyz, 2 * at + 1, shift);
      const lengthPx = Math.hypot(projection.x - x, projection.y - y);
      if (lengthPx > 5 && projection.onScreen(lengthPx)) inView.add(at);
    }
  }
  const few = inView.size <= MOST_CURVED_HOPS;
  const groups = {};
  for (const at of inView) (groups[`${points.kind[hops.row[at]]} ${frame.dimmed(hops.row[at])}`] ??= []).push(at);
  for (const members of Object.values(groups)) {
    const row = hops.row[members[0]];
    const colour = tinted(scene.kinds[points.kind[row]].colour, theme);
    const lines = members.map((at) => {
      const ends = hops.values.subarray(4 * at, 4 * at + 4);
      const start = frame.moved.get(hops.row[at])?.at;
      if (start) return geodesic(start, destination(start, hops.aims[2 * at], hops.aims[2 * at + 1]), 6);
      return few ? geodesic([ends[0], ends[1]], [ends[2], ends[3]], 6) : ends;
    });
    sheet.faded(frame.dimmed(row) ? DIMMED : 1, () => {
      sheet.stroke(lines, colour, few ? 2 : 1);
      for (const [x, y] of sheet.pixels(few ? lines.flatMap((line) => line.slice(-2)) : []))
        sheet.circle(x, y, 2.5, colour, 2);
    });
  }
}
