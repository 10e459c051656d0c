// Lines, symbols and text, on a plain canvas over deck.gl's. It also says what is under the pointer.

import { circle, outlines, unwrapped } from "./projection.js";
import { FONT, penOf, reset, stampSymbol } from "./symbols.js";
import { tinted } from "./theme.js";

const MOST_SYMBOLS = 500; // With more in view, transmitters shrink to dots.
export const LINE_STYLES = {
  conflict: { colour: "conflict", dash: [] },
  added: { colour: "conflict", dash: [] },
  changed: { colour: "conflict", dash: [] },
  resolved: { colour: "clear", dash: [2, 6] },
  doubt: { colour: "doubt", dash: [7, 5] },
};

export class Overlay {
  #borders = document.createElement("canvas");
  #bordersFor = [];
  #markers = [];
  #pills = [];

  constructor(canvas) {
    this.canvas = canvas;
    this.pen = penOf(canvas);
  }

  draw(state) {
    Object.assign(this, state);
    const { projection, scene, switches, theme } = state;
    this.zoomText = state.large ? 1.35 : 1;
    this.taken = [...state.covered];
    this.#pills = [];
    reset(this.canvas, projection);
    const sheet = {
      pen: this.pen,
      projection,
      scene,
      theme,
      switches,
      textScale: this.zoomText,
      taken: this.taken,
      stroke: (...values) => this.#stroke(...values),
      label: (...values) => this.#label(...values),
      isFree: (box) =>
        !this.taken.some((other) => box[0] < other[2] && box[2] > other[0] && box[1] < other[3] && box[3] > other[1]),
    };
    if (this.basemap.draw) this.basemap.draw(sheet);
    else if (!switches.online) this.#drawBorders();
    this.#stroke(outlines(scene.areas), theme.clear, 1);
    if (switches.contours) this.#drawContours();
    this.#drawTracks();
    if (switches.lines) this.#drawLines();
    this.#drawStations();
    this.#drawLabels();
    this.basemap.label?.(sheet);
  }

  #stroke(lines, colour, width, dash = [], pen = this.pen) {
    pen.beginPath();
    this.projection.trace(pen, lines);
    Object.assign(pen, {
      strokeStyle: colour,
      lineWidth: width,
      lineJoin: "bevel",
      lineCap: width > 2 ? "round" : "butt",
    });
    pen.setLineDash(dash);
    pen.stroke();
    pen.setLineDash([]);
  }

  #drawBorders() {
    const { projection, theme } = this;
    const land = this.basemap.at(projection.viewport.zoom);
    const inputs = [projection.viewport, theme, land];
    if (inputs.some((item, at) => item !== this.#bordersFor[at])) {
      this.#stroke(outlines(land.polygons), theme.border, 0.8, [], reset(this.#borders, projection));
      this.#bordersFor = inputs;
    }
    this.pen.drawImage(this.#borders, 0, 0, projection.width, projection.height);
  }

  #drawContours() {
    const moving = this.moving;
    for (const contour of this.scene.contours) {
      const to = moving.get(contour.station);
      const lines = to && contour.circle_km ? [circle(to, contour.circle_km)] : outlines(contour.polygons);
      const width = contour.guide || this.scene.contours.length > 60 ? 1 : 1.8 * this.zoomText;
      this.#stroke(lines, tinted(contour.colour, this.theme), width, contour.guide ? [3, 3] : contour.dash);
    }
  }

  #drawTracks() {
    for (const track of this.scene.tracks) {
      this.#stroke(track.lines, this.theme.route, 1.8);
      this.#stroke(track.conflicts, this.theme.conflict, 5);
    }
    if (this.route.length) {
      const degrees = unwrapped(this.route);
      this.#stroke([degrees], this.theme.selected, 2.5, [6, 5]);
      this.projection.each(degrees, (_, x, y) => this.#ring(x, y, 4, this.theme.selected, 2.5));
    }
  }

  #drawLines() {
    const { scene, theme } = this;
    const many = scene.lines.length > 60;
    for (const [name, { colour, dash }] of Object.entries(LINE_STYLES)) {
      const lines = scene.lines.filter((line) => line.style === name).flatMap((line) => line.parts);
      this.pen.globalAlpha = this.moving.size || many || scene.finding ? 0.45 : 1;
      this.#stroke(lines, theme[colour], many ? 1 : 2.2 * this.zoomText, dash);
    }
    this.pen.globalAlpha = 1;
    for (const line of scene.lines.filter((item) => item.key === scene.finding)) {
      this.#stroke(line.parts, theme.halo, 9);
      this.#stroke(line.parts, theme[LINE_STYLES[line.style].colour], 5);
    }
    this.projection.each(scene.ghosts, (_, x, y) => this.#ring(x, y, 7, theme.route, 1.5, [3, 3]));
  }

  #ring(x, y, radius, colour, width, dash = []) {
    const pen = this.pen;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 7);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dash);
    pen.stroke();
    pen.setLineDash([]);
  }

  #drawStations() {
    const { scene, projection, pen, theme } = this;
    const { kind, status } = scene.points;
    const elsewhere = new Map([...this.moving].map(([id, to]) => [scene.labels.ids.indexOf(id), to]));
    for (const track of scene.tracks) if (!elsewhere.has(track.row) && track.now) elsewhere.set(track.row, track.now);
    // One marker a small cell and status, so that a dense register costs no more than the screen holds.
    const columns = Math.ceil(projection.width / 4) + 12;
    const cells = new Uint8Array(columns * (Math.ceil(projection.height / 4) + 12));
    const markers = (this.#markers = []);
    const stands = (row) => scene.kinds[kind[row]].receives || scene.selected.includes(row);
    projection.each(scene.points.degrees, (row, x, y) => {
      const cell = ((y + 20) >> 2) * columns + ((x + 20) >> 2);
      if (elsewhere.has(row) || (cells[cell] & (1 << status[row]) && !stands(row))) return;
      cells[cell] |= 1 << status[row];
      markers.push({ row, x, y });
    });
    for (const [row, to] of elsewhere)
      if (row >= 0) projection.each(to.slice(), (_, x, y) => markers.push({ row, x, y }));
    const rank = ({ row }) => 8 * scene.selected.includes(row) + 4 * scene.kinds[kind[row]].receives + status[row];
    for (const marker of markers) marker.rank = rank(marker);
    markers.sort((a, b) => a.rank - b.rank);

    const dense = (this.dense = markers.length > MOST_SYMBOLS);
    const size = (markers.length > 80 ? 15 : 23) * this.zoomText;
    markers.forEach((marker, at) => {
      const { row, x, y, rank } = marker;
      const style = scene.kinds[kind[row]];
      marker.radius = dense && (rank < 4 || at < markers.length - MOST_SYMBOLS) ? 3 : size / 2 + 3;
      if (marker.radius === 3) {
        // A cross for a conflict, so that colour is not the only sign.
        pen.fillStyle = [style.colour, theme.doubt, theme.conflict][status[row]];
        if (status[row]) {
          pen.fillRect(x - 3.5, y - 1, 7, 2);
          pen.fillRect(x - 1, y - 3.5, 2, 7);
        } else pen.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
        return;
      }
      if (rank >= 8) this.#ring(x, y, size / 2 + 10, theme.selected, 3);
      const flying = scene.tracks.find((track) => track.row === row && track.now);
      stampSymbol(pen, style, flying && status[row] === 2 && !flying.inside ? 0 : status[row], theme, x, y, size);
      if (!dense || rank >= 4) this.taken.push([x - size / 2, y - size / 2, x + size / 2, y + size / 2]);
    });
    pen.globalAlpha = 0.6;
    for (const event of this.placing) {
      const style = scene.kinds.find((item) => item.id === event.kind);
      projection.each([event.lon, event.lat], (_, x, y) => stampSymbol(pen, style, 0, theme, x, y, size));
    }
    pen.globalAlpha = 1;
  }

  // Writes a label at the first of the spots that is free, or with `insist` at the last one; returns its box.
  #label(
    text,
    spots,
    { colour, size, weight = 600, italic = false, halo = weight >= 600, pill = false, insist = false },
  ) {
    const { pen, projection } = this;
    size *= this.zoomText;
    pen.font = `${italic ? "italic " : ""}${weight} ${size}px ${FONT}`;
    const width = pen.measureText(text).width + (pill ? 14 : 4),
      height = size + (pill ? 8 : 2);
    for (const [x, y, side = 0, anyway] of insist && spots.length
      ? [...spots, [...spots.at(-1).slice(0, 2), spots.at(-1)[2], true]]
      : spots) {
      const left = x + ((side - 1) * width) / 2;
      const box = [left, y - height / 2, left + width, y + height / 2];
      if (box[0] < 0 || box[1] < 0 || box[2] > projection.width || box[3] > projection.height) continue;
      if (
        !anyway &&
        this.taken.some((other) => box[0] < other[2] && box[2] > other[0] && box[1] < other[3] && box[3] > other[1])
      )
        continue;
      this.taken.push(box);
      Object.assign(pen, {
        textAlign: "center",
        textBaseline: "middle",
        lineJoin: "round",
        strokeStyle: this.theme.halo,
      });
      if (pill) {
        pen.beginPath();
        pen.roundRect(box[0], box[1], width, height, height / 2);
        Object.assign(pen, { fillStyle: this.theme.halo, strokeStyle: colour, lineWidth: 1.3 });
        pen.fill();
        pen.stroke();
      } else if (halo) {
        pen.lineWidth = 3;
        pen.strokeText(text, left + width / 2, y + 0.5);
      }
      pen.fillStyle = colour;
      pen.fillText(text, left + width / 2, y + 0.5);
      return box;
    }
    return null;
  }

  #drawLabels() {
    const { scene, switches, theme, projection } = this;
    const named = switches.names
      ? this.#markers
          .filter((marker) => !this.dense || marker.rank >= 4)
          .slice(-120)
          .reverse()
      : [];
    const name = ({ row, x, y, radius, rank }) => {
      if (x < 0 || y < 0 || x > projection.width || y > projection.height) return;
      const letters = [...scene.labels.names[row]],
        gap = radius + (rank >= 8 ? 9 : 3);
      const text = letters.length > 32 ? `${letters.slice(0, 31).join("")}…` : letters.join("");
      const spots = [
        [x, y + gap + 8],
        [x + gap + 2, y + 3, 1],
        [x - gap, y, -1],
        [x, y - gap - 12],
        [x, y + gap + 8],
      ];
      this.#label(text, spots, { colour: theme.text, size: 13.5, insist: rank >= 8 });
    };
    const pill = (line) => {
      const spots = [];
      projection.each(line.anchors, (_, x, y) => spots.push([x, y]));
      const chosen = line.key === scene.finding,
        lift = 32 * this.zoomText;
      const beside = ([x, y]) => [
        [x + 16, y, 1],
        [x - 16, y, -1],
        [x + 30, y - 8, 1],
        [x - 30, y - 8, -1],
        [x, y + lift],
        [x, y - lift],
      ];
      if (spots.length && (scene.lines.length <= 12 || chosen)) spots.push(...beside(spots[0]));
      const box = this.#label(line.label, spots, {
        colour: theme[LINE_STYLES[line.style].colour],
        size: 12.5,
        pill: true,
        insist: chosen,
      });
      if (box) this.#pills.push({ box, line });
    };
    const lines = switches.lines && !this.moving.size ? scene.lines : [];
    lines.filter((line) => line.key === scene.finding).forEach(pill);
    named.filter((marker) => marker.rank >= 8).forEach(name);
    named.filter((marker) => marker.rank < 8).forEach(name);
    lines
      .slice(0, lines.length <= 20 ? 20 : scene.finding ? 0 : 12)
      .filter((line) => line.key !== scene.finding)
      .forEach(pill);

    const kmPerPixel = projection.kmPerPixel;
    for (const contour of switches.contours && scene.contours.length <= 60 ? scene.contours : []) {
      if (contour.km / kmPerPixel < 30 || this.moving.has(contour.station)) continue;
      const spots = [];
      projection.each(contour.anchors, (_, x, y) => spots.push([x, y]));
      this.#label(contour.tag, spots, { colour: theme.text, size: 11.5 });
    }
    if (this.basemap.label || !switches.countries || switches.online) return;
    projection.each(this.basemap.names.degrees, (at, x, y) => {
      const place = this.basemap.names.places[at];
      if (Math.sqrt(place.area_km2) / kmPerPixel > 34 || kmPerPixel < 0.7) {
        this.#label(
          place.name,
          [
            [x, y],
            [x, y + 22],
            [x, y - 22],
          ],
          { colour: theme.place, size: 12.5, weight: 400 },
        );
      }
    });
  }

  // The station or the conflict line at a pixel.
  pick(x, y) {
    let best = null,
      nearest = Infinity;
    for (const marker of this.#markers) {
      const distance = Math.hypot(marker.x - x, marker.y - y);
      const score = distance - (marker.radius > 3 ? 100 : 0) - (marker.rank >= 8 ? 4 : 0);
      if (distance <= marker.radius + 2 && score <= nearest) [best, nearest] = [marker, score];
    }
    if (best) return { marker: best };
    const pill = this.#pills.find(({ box }) => x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3]);
    if (pill) return { line: pill.line };
    const [px, py] = [x, y].map((value) => value * devicePixelRatio);
    this.pen.lineWidth = 10;
    const line = (this.switches?.lines ? this.scene.lines.slice(0, 200) : []).find((item) => {
      this.pen.beginPath();
      this.projection.trace(this.pen, item.parts);
      return this.pen.isPointInStroke(px, py);
    });
    return line ? { line } : {};
  }
}
