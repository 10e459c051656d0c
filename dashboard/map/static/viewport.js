// The flat map's viewport. It has the interface of deck.gl's, so that deck.gl need not be loaded until the globe is
// wanted.
import { RAD } from "./geodesy.js";

export const WORLD = 512; // The width of the flat world at zoom 0, and the diameter of deck.gl's globe.

export const eastingOf = (lon) => (WORLD * (lon + 180)) / 360;
export const northingOf = (lat) => WORLD * (0.5 + Math.asinh(Math.tan(lat * RAD)) / (2 * Math.PI));
export const placeAt = (x, y) => [(360 * x) / WORLD - 180, Math.atan(Math.sinh(2 * Math.PI * (y / WORLD - 0.5))) / RAD];
export const isGlobe = (viewport) =>
  Boolean(globalThis.deck?._GlobeViewport) && viewport instanceof deck._GlobeViewport;

export class FlatViewport {
  constructor({ width, height, longitude, latitude, zoom }) {
    const [scale, x, y] = [2 ** zoom, eastingOf(longitude), northingOf(latitude)];
    Object.assign(this, { width, height, longitude, latitude, zoom, scale, center: [x, y] });
    const [left, top] = [width / 2 - scale * x, height / 2 + scale * y];
    this.pixelProjectionMatrix = [scale, 0, 0, 0, 0, -scale, 0, 0, 0, 0, 1, 0, left, top, 0, 1];
  }

  project([lon, lat]) {
    const { center, scale, width, height } = this;
    return [width / 2 + scale * (eastingOf(lon) - center[0]), height / 2 - scale * (northingOf(lat) - center[1])];
  }

  unproject([x, y]) {
    const { center, scale, width, height } = this;
    return placeAt(center[0] + (x - width / 2) / scale, center[1] - (y - height / 2) / scale);
  }

  getBounds() {
    return [...this.unproject([0, this.height]), ...this.unproject([this.width, 0])];
  }
}
