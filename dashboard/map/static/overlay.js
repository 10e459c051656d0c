// Everything above the base map's ground, on a canvas of its own. It also says what is under the pointer.
import { drawFills } from "./fills.js";
import { frameOf } from "./frame.js";
import { unwrapped } from "./geodesy.js";
import { beside, drawLabels } from "./labels.js";
import { drawContours, drawLines, drawTracks, MOST_SHADED, pathOf } from "./lines.js";
import { drawPointed } from "./pointing.js";
import { outlines } from "./projection.js";
import { carried } from "./rings.js";
import { Sheet } from "./sheet.js";
import { DOT_PX, drawBeams, drawDensity, drawHops, drawStations, layOut, SELECTED } from "./stations.js";
import { stampSymbol } from "./symbols.js";

export class Overlay {
  layout = { markers: [], dim: [], lit: [] };
  lines = [];
  contours = [];
  #pills = [];

  constructor(canvas) {
    this.canvas = canvas;
  }

  // Draws one frame. `covered` are the boxes in which a label would be hidden.
  draw(map, projection, covered) {
    const { scene, theme, switches, basemap } = map;
    const sheet = (this.sheet = new Sheet(this.canvas, { projection, scene, theme, switches, taken: [...covered] }));
    const frame = (this.frame = frameOf(map));
    const layout = (this.layout = layOut(sheet, frame));
    // Over a multitude, only what belongs to the selection is drawn.
    const mine = (row) => !layout.multitude || scene.selected[0] === row || frame.moved.has(row);
    const wanted = ({ row, shape, centre }) =>
      switches.contours && mine(row) && (shape.polygons || projection.reaches(centre, shape.km));
    const contours = (this.contours = frame.contours.filter(wanted));
    const isMine = (line) => !layout.multitude || (scene.finding ? line.key === scene.finding : line.rows?.some(mine));
    const lines = (this.lines = switches.lines ? frame.lines.filter(isMine) : []);

    const shaded = contours
      .filter(({ shape, row }) => !shape.guide && !frame.dimmed(row))
      .filter(({ row }) => contours.length <= MOST_SHADED || row === scene.selected[0])
      .map(({ shape, ring }) => ({ shape, ...ring() }));
    const areas = frame.tracks
      .filter(({ area, row }) => area && !frame.dimmed(row))
      .map(({ area, row, shift }) => ({
        shape: { km: 0, strong: true, colour: scene.kinds[scene.points.kind[row]].colour },
        ...carried(area, shift),
      }));
    drawFills(sheet, scene.margins ? [] : [...shaded, ...frame.footprints, ...areas]);
    basemap.draw(sheet);
    drawDensity(sheet, frame, layout);
    sheet.stroke(outlines(scene.areas), theme.clear, 1);
    drawContours(sheet, frame, contours);
    if (map.pointed) drawPointed(sheet, map.pointed, contours, layout.markers);
    drawTracks(sheet, frame);
    if (!layout.multitude) drawHops(sheet, frame);
    this.hasBeams = drawBeams(sheet, frame, layout);
    drawLines(sheet, frame, lines);
    drawStations(sheet, frame, layout);
    drawSketches(sheet, map, layout.size);
    map.ruler.draw(sheet);
    this.#pills = drawLabels(sheet, frame, layout, lines, contours);
    basemap.label(sheet);
  }

  // Returns the station, line or disc within `slackPx` of a pixel. A finger needs more slack than a mouse.
  pick(x, y, slackPx = 2) {
    let [best, nearest] = [null, Infinity];
    for (const marker of this.layout.markers) {
      const distance = Math.hypot(marker.x - x, marker.y - y);
      const score = distance - (marker.radius > DOT_PX ? 100 : 0) - (marker.rank >= SELECTED ? 4 : 0);
      if (distance <= marker.radius + slackPx && score <= nearest) [best, nearest] = [marker, score];
    }
    if (best) return { marker: best };
    const pill = this.#pills.find(({ box }) => x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3]);
    if (pill?.line.key) return { line: pill.line };
    const { pen, projection } = this.sheet;
    pen.lineWidth = 6 + 2 * slackPx;
    const line = this.lines.slice(0, 200).find((item) => {
      pen.beginPath();
      projection.trace(pen, [pathOf(item)]);
      return item.key && pen.isPointInStroke(x * projection.ratio, y * projection.ratio);
    });
    if (line) return { line };
    const { lit, dim } = this.layout;
    return { disc: [...lit, ...dim].find((disc) => Math.hypot(disc.x - x, disc.y - y) <= disc.radius + slackPx) };
  }
}

// Draws what is not part of the study: a route being drawn, stations being placed, and marked places.
function drawSketches(sheet, { route, routing, outbox, pin }, size) {
  const { scene, theme } = sheet;
  const degrees = unwrapped(routing === "area" && route.length > 2 ? [...route, route[0]] : route);
  if (route.length) sheet.stroke([degrees], theme.selected, 2.5, [6, 5]);
  for (const [x, y] of sheet.pixels(degrees)) sheet.circle(x, y, 4, theme.selected, 2.5);
  for (const event of outbox.pending.filter(({ type }) => type === "place")) {
    const kind = scene.kinds.find((item) => item.id === event.kind);
    for (const [x, y] of sheet.pixels([event.lon, event.lat])) {
      sheet.faded(0.6, () => stampSymbol(sheet, kind, {}, x, y, size));
    }
  }
  const marks = [
    [pin, theme.selected],
    [scene.moment, theme.conflict],
  ];
  for (const [mark, colour] of marks.filter(([item]) => item?.place)) {
    for (const [x, y] of sheet.pixels([...mark.place])) {
      sheet.circle(x, y, 12, theme.halo, 5.5);
      sheet.circle(x, y, 12, colour, 2.5);
      sheet.label(mark.name, [[x, y - 27], ...beside([x, y])], { colour, size: 13, pill: true, insist: true });
    }
  }
}
