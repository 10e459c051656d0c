// From longitude and latitude to pixels, for many points at once, on the flat map and on the globe.

const RAD = Math.PI / 180;
const WORLD = 512; // The width of deck.gl's flat world, and the diameter of its globe.
export const EARTH_KM = 6371.0088;
export const wrap = (lon) => ((((lon + 180) % 360) + 360) % 360) - 180;

const placed = { flat: new WeakMap(), globe: new WeakMap() };

export class Projection {
  constructor(viewport) {
    this.viewport = viewport;
    this.globe = viewport instanceof deck._GlobeViewport;
    this.width = viewport.width;
    this.height = viewport.height;
    this.worldPx = WORLD * viewport.scale;
    this.x = this.y = 0;
  }

  // deck.gl's own coordinates of a flat [lon, lat, lon, lat, ...] array. They are kept for as long as the array is.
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

  // The copies of the flat world in which a placed shape is on screen.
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

  // Adds lines to a canvas path, leaving out steps of less than a pixel.
  trace(path, lines) {
    for (const degrees of lines) {
      const points = this.place(degrees);
      const last = degrees.length / 2 - 1;
      for (const shift of this.shifts(points)) {
        let down = false,
          x = 0,
          y = 0;
        for (let index = 0; index <= last; index++) {
          if (!this.seek(points.xyz, index, shift)) down = false;
          else if (!down || index === last || Math.abs(this.x - x) + Math.abs(this.y - y) > 1.2) {
            down ? path.lineTo((x = this.x), (y = this.y)) : path.moveTo((x = this.x), (y = this.y));
            down = true;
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

  // At the centre of the view.
  get kmPerPixel() {
    const [here, there] = [0, 10].map((dx) => this.viewport.unproject([this.width / 2 + dx, this.height / 2]));
    return sphereKm(here, there) / 10;
  }
}

// The sphere serves only the scale bar and previews; every result comes from the server's ellipsoid.
export function sphereKm([lon1, lat1], [lon2, lat2]) {
  const across = Math.cos(lat1 * RAD) * Math.cos(lat2 * RAD) * Math.sin(((lon2 - lon1) * RAD) / 2) ** 2;
  return 2 * EARTH_KM * Math.asin(Math.sqrt(Math.sin(((lat2 - lat1) * RAD) / 2) ** 2 + across));
}

export function unwrapped(points) {
  let previous = points[0]?.[0];
  return points.flatMap(([lon, lat]) => [(previous += wrap(lon - previous)), lat]);
}

export function circle([lon, lat], radiusKm) {
  const arc = radiusKm / EARTH_KM,
    phi = lat * RAD;
  return unwrapped(
    Array.from({ length: 121 }, (_, step) => {
      const bearing = step * 3 * RAD;
      const sine = Math.sin(phi) * Math.cos(arc) + Math.cos(phi) * Math.sin(arc) * Math.cos(bearing);
      const east = Math.atan2(Math.sin(bearing) * Math.sin(arc) * Math.cos(phi), Math.cos(arc) - Math.sin(phi) * sine);
      return [lon + east / RAD, Math.asin(sine) / RAD];
    }),
  );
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
