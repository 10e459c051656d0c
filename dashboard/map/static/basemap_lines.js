// Coasts, borders, rivers, runways and the user's own shapes. They are drawn over the contours' fills, to stay visible.
import { sameItems, styleOf } from "./basemap_style.js";
import { extentOf, KM_PER_DEG, RAD } from "./basemap_view.js";
import { Projection } from "./projection.js";
import { reset } from "./symbols.js";
import { FlatViewport } from "./viewport.js";

const MARGIN_PX = 200;
const GRID_KM_PER_PIXEL = 0.04;
export const OVERLAY_DASH = [9, 3, 2, 3];

// Adds a box to the path as a closed shape. Tracing it as a line would break it where it leaves the screen.
function traceBox(pen, projection, [west, south, east, north]) {
  const steps = projection.globe ? 12 : 1;
  const cuts = (from, to) => Array.from({ length: steps + 1 }, (_, step) => from + ((to - from) * step) / steps);
  const degrees = [
    ...cuts(west, east).flatMap((lon) => [lon, south]),
    ...cuts(south, north).flatMap((lat) => [east, lat]),
    ...cuts(east, west).flatMap((lon) => [lon, north]),
    ...cuts(north, south).flatMap((lat) => [west, lat]),
  ];
  const points = projection.place(degrees);
  for (const shift of projection.shifts(points)) {
    for (let at = 0, down = false; at < degrees.length / 2; at++) {
      if (!projection.seek(points.xyz, at, shift)) continue;
      down ? pen.lineTo(projection.x, projection.y) : pen.moveTo(projection.x, projection.y);
      down = true;
    }
  }
}

// Returns the lines of a latitude and longitude grid. Close up there may be nothing else in view, and an empty map does
// not seem to move.
function graticule([west, south, east, north], kmPerPixel) {
  const marks = (from, to, leastDeg) => {
    const step =
      [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30].find((deg) => deg >= leastDeg) ?? 90;
    const first = Math.floor(from / step);
    return Array.from({ length: Math.ceil(to / step) - first + 1 }, (_, at) => (first + at) * step);
  };
  const leastDeg = (110 * kmPerPixel) / KM_PER_DEG;
  const lons = marks(west, east, leastDeg / Math.cos(((south + north) / 2) * RAD));
  const lats = marks(south, north, leastDeg).filter((lat) => Math.abs(lat) <= 90);
  return [
    ...lons.map((lon) => lats.flatMap((lat) => [lon, lat])),
    ...lats.map((lat) => lons.flatMap((lon) => [lon, lat])),
  ];
}

// Whether any part of a line may be in a box. The flat map's projection tests that itself, but the globe's does not.
function touches(line, [west, south, east, north]) {
  if (!line.reach) {
    line.reach = [0, 0];
    for (let at = 2; at < line.length; at++)
      line.reach[at % 2] = Math.max(line.reach[at % 2], Math.abs(line[at] - line[at % 2]));
  }
  const [across, up] = line.reach;
  if (line[1] + up < south || line[1] - up > north) return false;
  return (((line[0] + across - west) % 360) + 360) % 360 <= east - west + 2 * across;
}

export class Lines {
  #canvas = document.createElement("canvas");
  #drawn;

  constructor(cells) {
    this.cells = cells;
  }

  // Draws the lines. On the flat map they are painted once, with a margin, and that picture is reused while panning.
  draw({ pen, projection, theme }, { overlays, covered }) {
    const { viewport, ratio } = projection;
    const { box, kmPerPixel } = extentOf(viewport);
    const around = projection.globe ? box : extentOf(viewport, 0.25).box;
    const cells = [...this.cells.shapes(around, kmPerPixel), ...this.cells.local(around, kmPerPixel)];
    const inputs = [theme, ratio, covered, ...overlays, ...new Set(cells.map(({ cell }) => cell))];
    let at = sameItems(this.#drawn?.inputs, inputs) && this.#corner(projection);
    if (!at) {
      const panning = !projection.globe && this.#drawn?.seen.zoom === viewport.zoom;
      const margin = panning ? Math.floor(Math.min(MARGIN_PX, viewport.width / 4, viewport.height / 4)) : 0;
      const [width, height] = [viewport.width, viewport.height].map((side) => side + 2 * margin);
      const { longitude, latitude, zoom } = viewport;
      const wider = margin
        ? new Projection(new FlatViewport({ width, height, longitude, latitude, zoom }), ratio)
        : projection;
      const state = { cells: [...new Set(cells.map(({ cell }) => cell))], box: around, kmPerPixel, overlays, covered };
      paint(reset(this.#canvas, wider), wider, styleOf(theme), state);
      this.#drawn = { inputs, seen: viewport, margin, width, height };
      at = [-margin, -margin];
    }
    const snap = (value) => Math.round(value * ratio) / ratio;
    pen.drawImage(
      this.#canvas,
      ...at.map(snap),
      ...[this.#canvas.width, this.#canvas.height].map((side) => side / ratio),
    );
  }

  // Returns the pixel at which to reuse the last drawing, if it still fills the view.
  #corner({ viewport, globe }) {
    const { seen, margin, width, height } = this.#drawn;
    if (seen === viewport) return [-margin, -margin];
    if (globe || seen.constructor !== viewport.constructor || seen.zoom !== viewport.zoom) return null;
    const [x, y] = viewport.project([seen.longitude, seen.latitude]);
    const [left, top] = [x - width / 2, y - height / 2];
    return (
      left <= 0.01 &&
      top <= 0.01 &&
      left + width >= viewport.width - 0.01 &&
      top + height >= viewport.height - 0.01 && [left, top]
    );
  }
}

function paint(pen, projection, style, { cells, box, kmPerPixel, overlays, covered }) {
  const stroke = (lines, colour, width, dash = []) => {
    pen.beginPath();
    projection.trace(pen, lines);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "bevel" }).setLineDash(dash);
    pen.stroke();
  };
  const shown = (layer) =>
    cells.flatMap((cell) => cell[layer].filter((line) => !(line.kmPerPixel < kmPerPixel) && touches(line, box)));
  // A line of one device pixel or less takes the canvas's quick path.
  const close = kmPerPixel < 0.5;
  if (kmPerPixel < GRID_KM_PER_PIXEL) stroke(graticule(box, kmPerPixel), style.grid, 1);
  stroke(shown("regions"), style.region, 1);
  stroke(shown("rivers"), style.river, close ? 1.5 : kmPerPixel < 4 ? 1 : 0.7);
  stroke(shown("shores"), style.shore, close ? 1 : 0.8);
  stroke(shown("borders"), style.border, close ? 1.6 : kmPerPixel < 7 ? 1 : 0.7);
  stroke(shown("runways"), style.runway, Math.max(2, 0.05 / kmPerPixel));
  if (covered.length) {
    // The user's own map has its own coasts and borders.
    pen.beginPath();
    for (const each of covered) traceBox(pen, projection, each);
    Object.assign(pen, { globalCompositeOperation: "destination-out", fillStyle: "#000" }).fill();
    pen.globalCompositeOperation = "source-over";
  }
  for (const overlay of overlays) {
    // Dashes cost by the pixel of line, on the screen or off it.
    stroke(
      overlay.lines.filter((line) => touches(line, box)),
      overlay.colour,
      1.6,
      kmPerPixel > 0.01 ? OVERLAY_DASH : [],
    );
  }
}
