// The ground inside contours. However many overlap, it is shaded once, so the base map always shows through.
import { RAD } from "./geodesy.js";
import { tinted } from "./theme.js";

const OPACITY = 0.06;
const STRONG_OPACITY = 0.24; // Where a satellite breaks a limit, or an aircraft may be.

// Shades the ground inside `rings`, each of which has a `shape` and `edges`. Call it first, on a cleared canvas,
// because it fills them opaque and then fades the whole canvas.
export function drawFills(sheet, rings) {
  if (!rings.length) return;
  const { pen, projection, theme } = sheet;
  const globe = projection.globe && new Disc(projection);
  const paint = ({ shape, edges }) => {
    pen.beginPath();
    for (const edge of edges) globe ? globe.enclose(pen, edge) : enclose(pen, projection, edge);
    pen.fillStyle = tinted(shape.colour, theme);
    pen.fill("evenodd");
  };
  const bySize = rings.toSorted((a, b) => b.shape.km - a.shape.km);
  pen.save();
  bySize.filter(({ shape }) => !shape.strong).forEach(paint);
  if (globe) {
    pen.globalCompositeOperation = "destination-in";
    pen.beginPath();
    globe.outline(pen);
    pen.fillStyle = `rgba(0, 0, 0, ${OPACITY})`;
    pen.fill();
    pen.clip();
  } else {
    Object.assign(pen, { globalCompositeOperation: "destination-out", fillStyle: `rgba(0, 0, 0, ${1 - OPACITY})` });
    pen.fillRect(0, 0, projection.width, projection.height);
  }
  for (const ring of bySize.filter(({ shape }) => shape.strong)) {
    Object.assign(pen, { globalCompositeOperation: "destination-out", globalAlpha: 1 });
    paint(ring);
    Object.assign(pen, { globalCompositeOperation: "source-over", globalAlpha: STRONG_OPACITY });
    pen.fill("evenodd");
  }
  pen.restore();
}

const WHOLE_WORLD = [-180, -90, 180, -90, 180, 90, -180, 90];

// Adds a ring's area to the path on the flat map. A ring round a pole runs once across the world, and is closed along
// that pole's edge.
function enclose(pen, projection, edge) {
  if (!edge.areas) {
    const { line } = edge;
    const pole = edge.holds([0, 90]) ? 90 : -90;
    const open = Math.abs(line.at(-2) - line[0]) > 180;
    edge.areas = open ? [[...line, line.at(-2), pole, line[0], pole]] : [line];
    if (!open && pole > 0 && edge.holds([0, -90])) edge.areas.push(WHOLE_WORLD);
  }
  for (const degrees of edge.areas) {
    const points = projection.place(degrees);
    for (const shift of projection.shifts(points)) {
      for (let index = 0; index < degrees.length / 2; index++) {
        projection.seek(points.xyz, index, shift);
        index ? pen.lineTo(projection.x, projection.y) : pen.moveTo(projection.x, projection.y);
      }
      pen.closePath();
    }
  }
}

// The globe's visible disc, for filling rings on it. The far side of a ring is pushed out past the rim, and cut off.
class Disc {
  constructor(projection) {
    const { longitude, latitude } = projection.viewport;
    this.projection = projection;
    this.antipode = [longitude + 180, -latitude];
    this.middle = [projection.width / 2, projection.height / 2];
    const { xyz } = projection.place([longitude, latitude]);
    const limbDeg = Math.acos(Math.hypot(...xyz) / Math.hypot(...projection.viewport.cameraPosition)) / RAD;
    projection.seek(projection.place([longitude, latitude + limbDeg]).xyz, 0);
    this.radius = Math.hypot(projection.x - this.middle[0], projection.y - this.middle[1]);
  }

  outline(pen, radius = this.radius) {
    pen.moveTo(this.middle[0] + radius, this.middle[1]);
    pen.arc(...this.middle, radius, 0, 2 * Math.PI);
  }

  enclose(pen, { line, holds }) {
    const { projection, middle } = this;
    const { xyz } = projection.place(line);
    let before = null;
    for (let index = 0; index < line.length / 2; index++) {
      const seen = projection.seek(xyz, index);
      const angle = seen ? null : Math.atan2(projection.y - middle[1], projection.x - middle[0]);
      const radius = this.radius + 2;
      if (seen) index ? pen.lineTo(projection.x, projection.y) : pen.moveTo(projection.x, projection.y);
      else {
        if (!index) pen.moveTo(middle[0] + radius * Math.cos(angle), middle[1] + radius * Math.sin(angle));
        pen.arc(...middle, radius, before ?? angle, angle, Math.sin(angle - (before ?? angle)) < 0);
      }
      before = angle;
    }
    pen.closePath();
    if (holds(this.antipode)) this.outline(pen, this.radius + 2);
  }
}
