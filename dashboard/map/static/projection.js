// From longitude and latitude to pixels, for many points at once, on the flat map and on the globe.
import { RAD, sphereKm, wrap } from "./geodesy.js";
import { isGlobe, WORLD } from "./viewport.js";

const placed = { flat: new WeakMap(), globe: new WeakMap() };

export class Projection {
  constructor(viewport, ratio = devicePixelRatio) {
    this.ratio = ratio;
    this.viewport = viewport;
    this.globe = isGlobe(viewport);
    this.width = viewport.width;
    this.height = viewport.height;
    this.x = this.y = 0;
  }

  // Converts a flat [lon, lat, lon, lat, ...] array to deck.gl's world coordinates. The result is cached for as long as
  // the array exists.
  place(degrees) {
    const cache = placed[this.globe ? "globe" : "flat"];
    if (cache.has(degrees)) return cache.get(degrees);
    const xyz = new Float64Array((degrees.length / 2) * 3);
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let from = 0, to = 0; from < degrees.length; from += 2, to += 3) {
      const lon = degrees[from] * RAD;
      const lat = degrees[from + 1] * RAD;
      if (this.globe) {
        xyz[to] = (Math.sin(lon) * Math.cos(lat) * WORLD) / 2;
        xyz[to + 1] = (-Math.cos(lon) * Math.cos(lat) * WORLD) / 2;
        xyz[to + 2] = (Math.sin(lat) * WORLD) / 2;
      } else {
        // The flat map ends at 85°; what lies beyond is drawn on its edge.
        const northing = Math.max(-Math.PI, Math.min(Math.PI, Math.asinh(Math.tan(lat))));
        const x = (xyz[to] = (WORLD * (lon + Math.PI)) / (2 * Math.PI));
        const y = (xyz[to + 1] = (WORLD * (northing + Math.PI)) / (2 * Math.PI));
        box[0] = Math.min(box[0], x);
        box[1] = Math.min(box[1], y);
        box[2] = Math.max(box[2], x);
        box[3] = Math.max(box[3], y);
      }
    }
    const result = { xyz, box };
    cache.set(degrees, result);
    return result;
  }

  // Sets x and y to the pixel of one placed point; false if it is on the far side of the globe.
  seek(xyz, index, shift = 0) {
    const x = xyz[3 * index] + shift,
      y = xyz[3 * index + 1],
      z = xyz[3 * index + 2];
    const m = this.viewport.pixelProjectionMatrix;
    const w = m[3] * x + m[7] * y + m[11] * z + m[15];
    this.x = (m[0] * x + m[4] * y + m[8] * z + m[12]) / w;
    this.y = (m[1] * x + m[5] * y + m[9] * z + m[13]) / w;
    if (!this.globe) return true;
    const eye = this.viewport.cameraPosition;
    return eye[0] * x + eye[1] * y + eye[2] * z > (WORLD / 2) ** 2;
  }

  // Returns the x offset of each copy of the flat world in which a placed shape is on screen.
  shifts({ box }, marginPx = 30) {
    if (this.globe) return [0];
    const [x, y] = this.viewport.center;
    const halfWidth = (this.width / 2 + marginPx) / this.viewport.scale;
    const halfHeight = (this.height / 2 + marginPx) / this.viewport.scale;
    if (box[1] > y + halfHeight || box[3] < y - halfHeight) return [];
    const shifts = [];
    for (let lap = Math.ceil((x - halfWidth - box[2]) / WORLD); lap * WORLD + box[0] <= x + halfWidth; lap++) {
      shifts.push(lap * WORLD);
    }
    return shifts;
  }

  onScreen(marginPx = 20) {
    return (
      this.x > -marginPx && this.y > -marginPx && this.x < this.width + marginPx && this.y < this.height + marginPx
    );
  }

  // Calls back with the index and pixel of each point that is on screen.
  each(degrees, visit) {
    const points = this.place(degrees);
    for (const shift of this.shifts(points)) {
      for (let index = 0; index < degrees.length / 2; index++) {
        if (this.seek(points.xyz, index, shift) && this.onScreen()) visit(index, this.x, this.y);
      }
    }
  }

  // Whether anything within a distance of a place may be on screen.
  reaches(place, km) {
    const { longitude, latitude } = this.viewport;
    if (!this.radiusKm) {
      const edges = [0, 0.5, 1].flatMap((x) => [0, 0.5, 1].map((y) => this.unproject(x * this.width, y * this.height)));
      this.radiusKm = Math.max(...edges.map((edge) => (edge ? sphereKm([longitude, latitude], edge) : Infinity)));
      // In a wider view the corners need not be the furthest points.
      if (this.radiusKm > 5000) this.radiusKm = Infinity;
    }
    return sphereKm([longitude, latitude], place) < 1.02 * (this.radiusKm + km);
  }

  // The first pixel on screen of one place, or null.
  pixel(place) {
    let found = null;
    this.each([place[0], place[1]], (_, x, y) => (found ??= [x, y]));
    return found;
  }

  // Adds lines to a canvas path, leaving out steps of less than a pixel and those off one side of the screen.
  trace(path, lines) {
    const [right, bottom] = [this.width + 10, this.height + 10];
    for (const degrees of lines) {
      const points = this.place(degrees);
      const last = degrees.length / 2 - 1;
      for (const shift of this.shifts(points)) {
        let begun = false,
          down = false,
          x = 0,
          y = 0,
          sides = 0;
        for (let index = 0; index <= last; index++) {
          if (!this.seek(points.xyz, index, shift)) begun = down = false;
          else if (!begun || index === last || Math.abs(this.x - x) + Math.abs(this.y - y) > 1.2) {
            const off = (this.x < -10) | ((this.x > right) << 1) | ((this.y < -10) << 2) | ((this.y > bottom) << 3);
            const seen = begun && !(off & sides);
            if (seen && !down) path.moveTo(x, y);
            if (seen) path.lineTo(this.x, this.y);
            begun = true;
            down = seen;
            sides = off;
            x = this.x;
            y = this.y;
          }
        }
      }
    }
  }

  // The place under a pixel; null off the edge of the world.
  unproject(x, y) {
    const [lon, lat] = this.viewport.unproject([x, y]);
    const back = this.viewport.project([lon, lat]);
    const off = this.globe ? Math.hypot(back[0] - x, back[1] - y) > 3 : Math.abs(lat) > 85.06;
    return off || !Number.isFinite(lon + lat) ? null : [wrap(lon), lat];
  }

  // The scale at the centre of the view.
  get kmPerPixel() {
    const [here, there] = [0, 10].map((dx) => this.viewport.unproject([this.width / 2 + dx, this.height / 2]));
    return sphereKm(here, there) / 10;
  }
}

const outlined = new WeakMap();

// The edges of a list of polygons, less those that only close them at 180° or at a pole.
export function outlines(polygons) {
  if (!outlined.has(polygons)) {
    const lines = [];
    for (const ring of polygons.flat()) {
      ring.forEach(([lon, lat], at) => {
        const before = ring[at - 1];
        const cut =
          !before || (Math.abs(lon) === 180 && before[0] === lon) || (Math.abs(lat) === 90 && before[1] === lat);
        cut ? lines.push([lon, lat]) : lines.at(-1).push(lon, lat);
      });
    }
    outlined.set(
      polygons,
      lines.filter((line) => line.length > 2),
    );
  }
  return outlined.get(polygons);
}
