// The distance and bearing between two clicked points, on the ellipsoid. A click on a station measures from it.
import { button } from "./dom.js";
import { geodesic, grouped, inverse, kmText } from "./geodesy.js";
import { beside } from "./labels.js";
import { rounded } from "./mover.js";

const bearingText = (degrees) => `${grouped((Math.round(degrees * 10) / 10) % 360, 1)}°`;

export class Ruler {
  on = false;
  ends = [];
  #pointer = null;

  constructor(map) {
    this.map = map;
  }

  set(on) {
    Object.assign(this, { on, ends: [] });
    this.#pointer = null;
  }

  click(place) {
    this.ends = this.ends.length === 1 ? [this.ends[0], place] : [place];
    this.#pointer = null;
    if (this.ends.length === 2) {
      this.map.announce(this.hint[0]);
      if (this.map.scene.profiled) this.#profile(); // An open profile follows the measurement.
    }
    this.map.refresh();
  }

  #profile() {
    this.map.send({ type: "profile", ends: this.ends.map(rounded) });
  }

  point(place) {
    if (this.ends.length !== 1) return;
    this.#pointer = place;
    this.map.redraw();
  }

  get #shown() {
    return this.ends.length === 1 && this.#pointer ? [this.ends[0], this.#pointer] : this.ends;
  }

  get hint() {
    const { map } = this;
    const done = button("Done", () => map.choose(null));
    if (this.ends.length < 2) return [`Click the ${this.ends.length ? "end" : "start"} of the path to measure.`, done];
    const { km, bearingDeg, backDeg, rough } = inverse(...this.ends);
    const words = rough
      ? `About ${grouped(Math.round(km / 100) * 100)} km: nearly opposite points have no one bearing`
      : `${kmText(km)}, bearing ${bearingText(bearingDeg)} (back ${bearingText(backDeg)})`;
    return [words, km > 0 && map.scene.mode === "edit" && button("Path profile", () => this.#profile()), done];
  }

  draw(sheet) {
    const ends = this.#shown;
    const { theme } = sheet;
    if (ends.length === 2) {
      const path = geodesic(...ends, 64);
      sheet.stroke([path], theme.halo, 5);
      sheet.stroke([path], theme.text, 2, this.ends.length === 2 ? [] : [6, 4]);
      const { km, bearingDeg, rough } = inverse(...ends);
      const spots = sheet.pixels([32, 48, 16, 60, 4].flatMap((step) => path.slice(2 * step, 2 * step + 2)));
      const words = rough
        ? `about ${grouped(Math.round(km / 100) * 100)} km`
        : `${kmText(km)} · ${bearingText(bearingDeg)}`;
      const style = { colour: theme.text, size: 13, pill: true, insist: true };
      const [first, last] = ends.map((end) => sheet.projection.pixel(end));
      const short = first && last && Math.hypot(first[0] - last[0], first[1] - last[1]) < 150;
      sheet.label(words, short ? beside(last).reverse() : spots, style);
    }
    for (const [x, y] of sheet.pixels(ends.flat())) {
      sheet.circle(x, y, 4, theme.halo, 5);
      sheet.circle(x, y, 4, theme.text, 2);
    }
  }
}
