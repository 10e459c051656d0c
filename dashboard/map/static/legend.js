// What the map's signs mean. The same entries go on the page and in the saved picture.
import { drawDisc } from "./density.js";
import { element, fill, swatch } from "./dom.js";
import { GAP_DASH, LINE_STYLES } from "./lines.js";
import { drawBeam } from "./stations.js";
import { CONFLICT, drawSymbol, NOT_ASSESSED } from "./symbols.js";
import { tinted } from "./theme.js";

const SMALLEST_RING_PX = 8; // A smaller one is hidden by its station's symbol.

// These two return functions that paint a legend entry, on 24 by 22 units.
export const symbol =
  (kind, theme, marks = null) =>
  (pen) =>
    drawSymbol(pen, kind, marks ?? {}, theme, 11.5, 11.5, marks ? 13 : 18);

const stroke =
  (strokeStyle, dash, lineWidth = 2) =>
  (pen) => {
    Object.assign(pen, { strokeStyle, lineWidth }).setLineDash(dash.map((length) => length * 0.7));
    pen.stroke(new Path2D("M0 11H24"));
    pen.setLineDash([]);
  };

// Returns the legend's entries for the current frame. `cautions` say what is not drawn, and are never folded away.
export function legendOf({ scene, theme, overlay, basemap, clock }) {
  const { multitude, markers } = overlay.layout;
  const inView = overlay.contours.filter(
    ({ row, shape }) => !overlay.frame.dimmed(row) && shape.km > SMALLEST_RING_PX * overlay.sheet.projection.kmPerPixel,
  );
  const { marks, legend } = scene;
  const blank = { colour: theme.place, glyph: "" };
  const styles = new Set(
    overlay.lines.filter((line) => line.key && LINE_STYLES[line.style].words).map((line) => LINE_STYLES[line.style]),
  );
  const signs = [
    [marks.statuses.includes(CONFLICT), "Conflict or violation", symbol(blank, theme, { status: CONFLICT })],
    [marks.statuses.includes(NOT_ASSESSED), "Not assessed", symbol(blank, theme, { status: NOT_ASSESSED })],
    [markers.some(({ row }) => scene.points.locked(row)), "Locked in place", symbol(blank, theme, { locked: true })],
    [overlay.hasBeams, "Where an antenna points", (pen) => drawBeam(pen, theme.route, 2, 11, 20, 90, 36)],
    [multitude, "Many stations; red is the share in conflict", (pen) => drawDisc(pen, theme, 12, 11, 9, 4, 0)],
    ...legend.rings.map((ring) => [
      inView.some(({ shape }) => shape.colour === ring.colour),
      ring.words,
      stroke(tinted(ring.colour, theme), ring.dash),
    ]),
    ...[...styles].map(({ words, colour, dash }) => [true, words, stroke(theme[colour], dash, 2.6)]),
    [clock.orbits.length, "Ground track; a thin ring is a footprint", stroke(theme.route, [], 1.5)],
    [scene.tracks.some(({ gaps }) => gaps.length), "Gap in a flight's track", stroke(theme.route, GAP_DASH)],
    [scene.ghosts.length, "Position in the baseline", stroke(theme.route, [3, 3], 1.5)],
    [scene.reached.length, "Country that a contour reaches", stroke(`${theme.reached}80`, [], 12)],
    [scene.areas.length, legend.land, stroke(`${theme.clear}70`, [], 12)],
    ...basemap.legend().map((item) => [true, item.words, stroke(item.colour, item.dash ?? [])]),
  ];
  return {
    kinds: marks.kinds.map((code) => ({ words: scene.kinds[code].short, paint: symbol(scene.kinds[code], theme) })),
    signs: signs.filter(([shown]) => shown).map(([, words, paint]) => ({ words, paint })),
    notes: multitude && !scene.selected.length ? ["Zoom in, or select a receiver, for rings and lines."] : legend.notes,
    cautions: [...legend.cautions, clock.caution].filter(Boolean),
    margins: scene.margins,
  };
}

export const edgeText = (edgeDb) => (edgeDb > 0 ? `+${edgeDb}` : String(edgeDb).replace("-", "−"));

function marginScale({ title, note, colours, edges_db: edges }) {
  const band = (colour, at) =>
    element("span", { style: `border-color: ${colour}` }, at > 0 && element("i", {}, edgeText(edges[at - 1])));
  return element(
    "section",
    { class: "so-margins" },
    element("b", {}, title),
    element("div", { class: "so-bands" }, ...colours.map(band)),
    element("div", { class: "so-ends" }, element("span", {}, "dB short"), element("span", {}, "dB to spare")),
    note && element("p", {}, note),
  );
}

export class Legend {
  constructor(map) {
    this.map = map;
    const toggled = { ontoggle: () => map.redraw() };
    [this.always, this.signs, this.kinds, this.strip] = ["div", "div", "div", "span"].map((tag) => element(tag));
    this.kinds.className = "so-kinds";
    this.more = element("details", toggled, element("summary", {}, this.strip), this.kinds);
    this.folder = element("details", toggled, element("summary", {}, "Legend"), this.signs, this.more);
    this.node = element("div", { class: "so-legend so-card" }, this.always, this.folder);
  }

  update() {
    const { scene, theme, root } = this.map;
    // Folded where it would cover much; in a presentation all of it is spelt out.
    if (this.mode !== scene.mode && root.clientWidth) {
      [this.mode, this.folder.open, this.more.open] = [scene.mode, root.clientWidth > 700, scene.mode === "present"];
    }
    this.node.hidden = scene.mode === "preview" || !scene.points.count;
    const { kinds, signs, notes, cautions, margins } = legendOf(this.map);
    const row = ({ words, paint }) => element("div", { class: "so-entry" }, swatch(paint), words);
    const paragraph = (words) => element("p", {}, words);
    fill(this.always, [cautions, margins && scene.slots.margins], () => [
      margins && marginScale(margins),
      ...cautions.map(paragraph),
    ]);
    fill(this.signs, [signs, notes, theme.dark], () => [...signs.map(row), ...notes.map(paragraph)]);
    fill(this.kinds, [kinds, theme.dark], () => kinds.map(row));
    fill(this.strip, [kinds, theme.dark], () => ["Kinds", ...kinds.slice(0, 9).map(({ paint }) => swatch(paint))]);
  }
}

// The longest round distance that fits in 110 pixels.
export function scaleBar(kmPerPixel) {
  const power = 10 ** Math.floor(Math.log10(110 * kmPerPixel));
  const km = [5, 2, 1].map((digit) => digit * power).find((length) => length <= 110 * kmPerPixel) ?? power;
  return { widthPx: km / kmPerPixel, words: km >= 1 ? `${km} km` : `${Math.round(km * 1000)} m` };
}
