// Names of countries, towns and airports, and of the user's shapes. Each takes only room that nothing else has.
import { styleOf } from "./basemap_style.js";
import { extentOf, isWithin, KM_PER_DEG, RAD } from "./basemap_view.js";
import { sphereKm, wrap } from "./geodesy.js";
import { FONT, penOf, reset } from "./symbols.js";
import { tinted } from "./theme.js";

// In the order of the data's kinds.
const KINDS = [
  { name: "country", size: 11.5, font: "600", spaced: true },
  { name: "city", size: 13, font: "400", dot: 2.6 },
  { name: "town", size: 12, font: "400", dot: 2 },
  { name: "village", size: 11.5, font: "400", dot: 1.6 },
  { name: "airport", size: 11, font: "italic 400", plane: true },
];
const OWN = { name: "own", size: 12, font: "italic 600" };
const SIGNPOST = { name: "signpost", size: 11.5, font: "italic 400" };
const DOT = new Path2D("M1 0A1 1 0 0 0-1 0A1 1 0 0 0 1 0");
const PLANE = new Path2D("M0-6L1-4.5V-1.5L6 1.5V3L1 1.5V4L2.5 5.2V6L0 5.4L-2.5 6V5.2L-1 4V1.5L-6 3V1.5L-1-1.5V-4.5Z");
const PX2_PER_LABEL = 7500;
const CLEAR_PX = 4;
const CODE_ONLY_KM_PER_PIXEL = 0.15;
const SIGNPOSTS = 3;
const ARROW = new Path2D("M5 0L-3-4L-1 0L-3 4Z");
const sprites = new Map();

// Returns a cached picture of some text with its halo, which is far quicker to draw than the text.
function sprite(text, kind, colour, halo, { textScale: scale, projection: { ratio } }) {
  const key = [text, kind.name, colour, halo, scale, ratio].join();
  if (!sprites.has(key)) {
    if (sprites.size > 1500) sprites.clear();
    const canvas = document.createElement("canvas");
    const lettering = {
      font: `${kind.font} ${kind.size * scale}px ${FONT}`,
      letterSpacing: kind.spaced ? "1.2px" : "0px",
    };
    const words = kind.spaced ? text.toUpperCase() : text;
    const width = Math.ceil(Object.assign(penOf(canvas), lettering).measureText(words).width) + 4;
    const height = 2 * Math.ceil((kind.size * scale) / 2) + 4;
    const pen = Object.assign(reset(canvas, { width, height, ratio }), lettering);
    Object.assign(pen, {
      textBaseline: "middle",
      lineJoin: "round",
      lineWidth: 3,
      strokeStyle: halo,
      fillStyle: colour,
    });
    pen.strokeText(words, 2, height / 2);
    pen.fillText(words, 2, height / 2);
    sprites.set(key, { canvas, width, height });
  }
  return sprites.get(key);
}
document.fonts.addEventListener("loadingdone", () => sprites.clear());

export class Labels {
  // What the last frame shows: each name with its box.
  shown = [];
  #signs = {};

  constructor(cells) {
    this.cells = cells;
  }

  // Returns the names in view that this scale shows, the most prominent first.
  #candidates(projection, textScale, covered) {
    const { viewport } = projection;
    const { box, kmPerPixel, degPerPixel, flat } = extentOf(viewport);
    const found = [];
    const cells = [...this.cells.shapes(box, kmPerPixel), ...this.cells.local(box, kmPerPixel)];
    for (const { labels } of new Set(cells.map(({ cell }) => cell))) {
      const { degrees, km_per_px: limits } = labels;
      for (let at = 0; limits[at] >= kmPerPixel * 0.6; at++) {
        const lon = degrees[2 * at],
          lat = degrees[2 * at + 1];
        if (!isWithin(box, lon, lat)) continue;
        // Mercator's scale grows toward the poles.
        const here = flat ? Math.max(degPerPixel * KM_PER_DEG * Math.cos(lat * RAD), kmPerPixel * 0.6) : kmPerPixel;
        if (limits[at] < here * textScale || covered.some((each) => isWithin(each, lon, lat))) continue;
        const kind = KINDS[labels.kind[at]];
        const text = kind.plane && here > CODE_ONLY_KM_PER_PIXEL ? labels.name[at].split(" ")[0] : labels.name[at];
        found.push({ text, kind, lon, lat, rank: limits[at] * (kind.spaced ? 2 : kind.plane ? 1.5 : 1) });
      }
    }
    return found.sort((a, b) => b.rank - a.rank);
  }

  // Returns the nearest towns off the screen, each in a clearly different direction from the others.
  #signposts(viewport) {
    if (this.#signs.viewport === viewport && this.#signs.pending === this.cells.pending) return this.#signs.found;
    const { longitude, latitude } = viewport;
    const { box, kmPerPixel } = extentOf(viewport);
    const around = [longitude - 1, latitude - 1, longitude + 1, latitude + 1];
    const [squeeze, near] = [Math.cos(latitude * RAD), []];
    for (const { cell } of [...this.cells.shapes(around, kmPerPixel), ...this.cells.local(around, kmPerPixel)]) {
      const { degrees, kind, name } = cell.labels;
      for (let at = 0; at < kind.length; at++) {
        const north = degrees[2 * at + 1] - latitude;
        if (Math.abs(north) > 1 || !KINDS[kind[at]].dot) continue;
        const place = [degrees[2 * at], degrees[2 * at + 1]];
        const east = wrap(place[0] - longitude) * squeeze;
        // A larger place is worth pointing to from further away.
        if (Math.abs(east) < 1 && !isWithin(box, ...place))
          near.push({
            name: name[at],
            place,
            angle: Math.atan2(-north, east),
            cost: Math.hypot(east, north) * kind[at] ** 2,
          });
      }
    }
    const found = [];
    for (const sign of near.sort((a, b) => a.cost - b.cost).slice(0, 12)) {
      if (found.length < SIGNPOSTS && found.every(({ angle }) => Math.cos(angle - sign.angle) < 0.7)) found.push(sign);
    }
    this.#signs = { viewport, pending: this.cells.pending, found };
    return found;
  }

  // Draws arrows at the map's edge to the nearest towns beyond it, with their distances from the middle. It is used
  // when hardly any name is in view.
  #pointBeyond(sheet, style) {
    const { pen, projection } = sheet;
    const { width, height, viewport } = projection;
    for (const { name, place, angle } of this.#signposts(viewport)) {
      const text = `${name}, ${Math.round(sphereKm([viewport.longitude, viewport.latitude], place))} km`;
      const picture = sprite(text, SIGNPOST, style.village, style.halo, sheet);
      const [across, down] = [Math.cos(angle), Math.sin(angle)];
      for (const inset of [14, 62, 110]) {
        const reach = Math.min((width / 2 - inset) / Math.abs(across), (height / 2 - inset) / Math.abs(down));
        const [x, y] = [width / 2 + reach * across, height / 2 + reach * down];
        const left = across > 0 ? x - 8 - picture.width : x + 8;
        if (
          !isFree(sheet, [x - 6, y - 6, x + 6, y + 6]) ||
          !this.#write(sheet, text, picture, [[left, y - picture.height / 2]])
        )
          continue;
        stamp(pen, ARROW, style.village, x, y, angle, 1);
        break;
      }
    }
  }

  // Draws a name at the first of `corners` where there is room, and returns whether there was.
  #write(sheet, text, { canvas, width, height }, corners) {
    const box = corners
      .map(([left, top]) => [left, top, left + width, top + height])
      .find((each) => isFree(sheet, each));
    if (!box) return false;
    const snap = (value) => Math.round(value * sheet.projection.ratio) / sheet.projection.ratio;
    sheet.pen.drawImage(canvas, snap(box[0]), snap(box[1]), width, height);
    sheet.taken.push(box);
    this.shown.push({ text, box });
    return true;
  }

  #place(sheet, style, { text, kind, colour = style[kind.name] }, x, y, stations) {
    const { pen, textScale } = sheet;
    const radius = (kind.plane ? 6 : (kind.dot ?? 0)) * textScale;
    const mark = [x - radius, y - radius, x + radius, y + radius];
    const hidden = radius && !isFree(sheet, mark);
    // A station often stands on its town, whose name may then go beside the station.
    const under = hidden && kind.dot && stations.find((box) => x > box[0] && x < box[2] && y > box[1] && y < box[3]);
    if (hidden && !under) return;
    const picture = sprite(text, kind, colour, style.halo, sheet);
    const { width, height } = picture;
    const [left, top, right, bottom] = under ? under.map((edge, at) => edge + (at < 2 ? -5 : 5)) : mark;
    const corners = radius
      ? [
          [right + 1, y - height / 2],
          [left - 1 - width, y - height / 2],
          [x - width / 2, top - height],
          [x - width / 2, bottom],
        ]
      : [0, 20, -20, 40].map((down) => [x - width / 2, y + down - height / 2]);
    if (!this.#write(sheet, text, picture, corners) || !radius) return;
    if (under) return void stations.splice(stations.indexOf(under), 1);
    sheet.taken.push(mark);
    if (kind.dot) stamp(pen, DOT, colour, x, y, 0, radius);
    // Once its runways are plain to see, an airport's symbol would only hide them.
    else if (sheet.kmPerPixel > 0.03) stamp(pen, PLANE, colour, x, y, Math.PI / 4, 0.92 * textScale);
  }

  draw(given, { overlays, covered, places }) {
    const { projection, theme, textScale } = given;
    const sheet = { ...given, kmPerPixel: projection.kmPerPixel };
    const style = styleOf(theme);
    const own = overlays.flatMap(({ labels, colour }) =>
      labels
        .filter(([, , , km]) => km / sheet.kmPerPixel > 40)
        .map(([text, lon, lat]) => ({ text, lon, lat, colour: tinted(colour, theme), kind: OWN })),
    );
    const wanted = [...own, ...(places ? this.#candidates(projection, textScale, covered) : [])];
    const spots = [];
    projection.each(
      wanted.flatMap(({ lon, lat }) => [lon, lat]),
      (at, x, y) => {
        if (!projection.globe || facing(projection.viewport, wanted[at]) > 0.45) spots.push({ at, x, y });
      },
    );
    const stations = sheet.taken.filter(
      ([left, top, right, bottom]) => right - left < 45 && Math.abs(right - left - bottom + top) < 1,
    );
    // From afar the stations and their rings are close together, and need more quiet round them.
    const room = PX2_PER_LABEL * textScale ** 2 * (sheet.kmPerPixel > 0.6 ? 1.7 : 1);
    const most = (projection.width * projection.height) / room;
    this.shown = [];
    for (const { at, x, y } of spots.sort((a, b) => a.at - b.at).slice(0, 6 * most)) {
      if (this.shown.length < most) this.#place(sheet, style, wanted[at], x, y, stations);
    }
    if (places && !covered.length && this.shown.length < SIGNPOSTS && sheet.kmPerPixel < 0.15)
      this.#pointBeyond(sheet, style);
  }
}

const isFree = ({ projection, taken }, [left, top, right, bottom]) =>
  left >= 0 &&
  top >= 0 &&
  right <= projection.width &&
  bottom <= projection.height &&
  !taken.some(
    (box) => left - CLEAR_PX < box[2] && right + CLEAR_PX > box[0] && top - 1 < box[3] && bottom + 1 > box[1],
  );

function stamp(pen, path, colour, x, y, angle, size) {
  const [along, aside] = [size * Math.cos(angle), size * Math.sin(angle)];
  pen.save();
  pen.transform(along, aside, -aside, along, x, y);
  Object.assign(pen, { fillStyle: colour }).fill(path);
  pen.restore();
}

// Returns how directly a place faces the viewer: 1 at the middle of the globe, and 0 on its rim, where names crowd.
function facing({ longitude, latitude, cameraPosition }, { lon, lat }) {
  const cosine =
    Math.sin(lat * RAD) * Math.sin(latitude * RAD) +
    Math.cos(lat * RAD) * Math.cos(latitude * RAD) * Math.cos((lon - longitude) * RAD);
  const radii = Math.hypot(...cameraPosition) / 256;
  return (radii * cosine - 1) / Math.sqrt(radii ** 2 + 1 - 2 * radii * cosine);
}
