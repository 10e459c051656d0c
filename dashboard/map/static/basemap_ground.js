// Sea, land and relief, painted into one picture a little larger than the view. Without a GPU one picture is far
// cheaper to move than polygons are, and it is painted again only when the view leaves it.
import { sameItems, styleOf } from "./basemap_style.js";
import { extentOf, holds, northing, RAD } from "./basemap_view.js";
import { penOf } from "./symbols.js";

const MARGIN = 0.25;
const MOST_PIXELS = 2.2e6;
const LONGEST_SIDE = 4096;
const MESH = 64;
// A minimal shader for the ground. Without a GPU, every line of deck.gl's own costs time at each pixel, used or not.
const PLAIN_SHADER = `#version 300 es
precision highp float;
uniform sampler2D bitmapTexture;
in vec2 vTexCoord;
out vec4 fragColor;
void main() {
  fragColor = textureLod(bitmapTexture, vTexCoord, 0.0);
}`;
const tints = new WeakMap();
let Draped;

export const drawnFlat = (globe) => ({ depthCompare: "always", cullMode: globe ? "back" : "none" });

// Returns a bitmap layer with a finer mesh, so that it follows the globe. deck.gl's own bends a picture only every few
// degrees, which is kilometres out when zoomed in.
export function drapedLayer(...props) {
  Draped ??= class extends deck.BitmapLayer {
    static layerName = "DrapedLayer";

    getShaders() {
      return { ...super.getShaders(), ...(this.props.plain && { fs: PLAIN_SHADER }) };
    }

    _createMesh() {
      if (!this.props.steps) return super._createMesh();
      const { bounds, steps } = this.props;
      const [positions, texCoords, indices] = [[], [], []];
      for (let column = 0, at = 0; column <= steps; column++) {
        for (let row = 0; row <= steps; row++, at++) {
          const [across, up] = [column / steps, row / steps];
          positions.push(bounds[0] + across * (bounds[2] - bounds[0]), bounds[1] + up * (bounds[3] - bounds[1]), 0);
          texCoords.push(across, 1 - up);
          if (column && row) indices.push(at - steps - 1, at - steps - 2, at - 1, at - steps - 1, at - 1, at);
        }
      }
      return {
        vertexCount: indices.length,
        positions: new Float64Array(positions),
        texCoords: new Float32Array(texCoords),
        indices: new Uint32Array(indices),
      };
    }
  };
  return new Draped(...props);
}

// The relief laid over the land's colour.
function tinted(image, style) {
  if (tints.get(image)?.style !== style) {
    const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    const pen = Object.assign(penOf(canvas), { fillStyle: style.land });
    pen.fillRect(0, 0, image.width, image.height);
    Object.assign(pen, { globalCompositeOperation: "hard-light", globalAlpha: style.relief }).drawImage(image, 0, 0);
    tints.set(image, { style, canvas });
  }
  return tints.get(image).canvas;
}

class Picture {
  constructor({ box, degPerPixel, flat }) {
    const up = flat ? northing : (lat) => lat;
    const squeeze = flat ? 1 : Math.cos(Math.max(0, box[1], -box[3]) * RAD);
    const wanted = [((box[2] - box[0]) * squeeze) / degPerPixel, (up(box[3]) - up(box[1])) / degPerPixel];
    const shrink = Math.min(1, Math.sqrt(MOST_PIXELS / (wanted[0] * wanted[1])));
    const [width, height] = wanted.map((side) => Math.max(1, Math.min(Math.round(side * shrink), LONGEST_SIDE)));
    const [top, perUp, perLon] = [up(box[3]), height / (up(box[3]) - up(box[1])), width / (box[2] - box[0])];
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    Object.assign(this, { box, flat, pen: penOf(this.canvas) });
    this.x = (lon) => (lon - box[0]) * perLon;
    this.y = (lat) => (top - up(lat)) * perUp;
  }

  // Adds the rings that are in view to the path. Each ring is a list of lines that join up.
  trace(rings, shift) {
    const { pen, box } = this;
    for (const ring of rings) {
      const [west, south, east, north] = (ring.box ??= boxOf(ring));
      if (west + shift > box[2] || east + shift < box[0] || south > box[3] || north < box[1]) continue;
      let [x, y] = [this.x(ring[0][0] + shift), this.y(ring[0][1])];
      pen.moveTo(x, y);
      for (const line of ring) {
        for (let at = 2; at < line.length; at += 2) {
          const toX = this.x(line[at] + shift),
            toY = this.y(line[at + 1]);
          if (Math.abs(toX - x) + Math.abs(toY - y) > 1 || at === line.length - 2) pen.lineTo((x = toX), (y = toY));
        }
      }
    }
  }

  fill(colour, opacity, trace) {
    this.pen.beginPath();
    trace();
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity }).fill("evenodd");
  }

  // Draws a picture in strips, because Mercator stretches each latitude differently. Each strip is clipped to whole
  // pixels, to leave no seam.
  drape(image, [west, south, east, north], margin) {
    const { pen, box } = this;
    const [low, high] = [Math.max(south, box[1]), Math.min(north, box[3])];
    pen.imageSmoothingQuality = this.x(1) - this.x(0) > 4 * (image.width / (east - west)) ? "high" : "low";
    const strips = this.flat ? Math.ceil((high - low) / 1.5) : 1;
    const pxPerDeg = (image.width - 2 * margin) / (east - west);
    const [left, right, over] = [this.x(west), this.x(east), (this.x(1) - this.x(0)) * (margin / pxPerDeg)];
    for (let strip = 0; strip < strips; strip++) {
      const [from, to] = [strip + 1, strip].map((edge) => low + ((high - low) * edge) / strips);
      const [top, bottom] = [this.y(from), this.y(to)];
      const stretch = (bottom - top) / (from - to) / pxPerDeg;
      pen.save();
      pen.beginPath();
      pen.rect(
        Math.round(left),
        Math.round(top),
        Math.round(right) - Math.round(left),
        Math.round(bottom) - Math.round(top),
      );
      pen.clip();
      const y = top - ((north - from) * pxPerDeg + margin) * stretch;
      pen.drawImage(image, left - over, y, right - left + 2 * over, image.height * stretch);
      pen.restore();
    }
  }
}

function boxOf(lines) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const line of lines) {
    for (let at = 0; at < line.length; at++) {
      box[at % 2] = Math.min(box[at % 2], line[at]);
      box[2 + (at % 2)] = Math.max(box[2 + (at % 2)], line[at]);
    }
  }
  return box;
}

export class Ground {
  #extent;
  #inputs;
  #layer;

  constructor(cells) {
    this.cells = cells;
  }

  // Whether the first picture still waits for squares. Painting it twice would only delay it.
  get opening() {
    return !this.#layer && this.cells.pending > 0;
  }

  layer({ viewport, withDeck, theme, reached, relief }) {
    const [seen, old] = [extentOf(viewport), this.#extent];
    const zoomed = old && Math.abs(Math.log2(old.degPerPixel / seen.degPerPixel)) > 0.45;
    if (!old || zoomed || old.flat !== seen.flat || !holds(old.box, seen.box)) {
      this.#extent = extentOf(viewport, MARGIN);
    }
    const extent = this.#extent;
    // The same level as the lines that are drawn over it.
    const shapes = this.cells.shapes(extent.box, seen.kmPerPixel);
    // The relief has a pixel every 3.7 km, so it fades as it blurs.
    const strength = relief ? Math.min(1, 1 + Math.log2(extent.kmPerPixel / 0.7) / 5) : 0;
    const pictures = strength > 0.1 ? this.cells.relief(extent.box, extent.kmPerPixel) : [];
    if (this.opening) return null;
    const inputs = [
      extent,
      withDeck,
      theme,
      reached.join(),
      ...shapes.map(({ cell }) => cell),
      ...pictures.map(({ image }) => image),
    ];
    if (!sameItems(this.#inputs, inputs)) {
      this.#inputs = inputs;
      const props = {
        id: `ground-${extent.flat}`,
        image: paint(new Picture(extent), { shapes, pictures, strength, theme, reached }),
        bounds: extent.box,
        plain: true,
        steps: extent.flat ? 0 : MESH,
        textureParameters: { mipmapFilter: "none" },
        parameters: { ...drawnFlat(!extent.flat), blend: false },
      };
      this.#layer = withDeck ? drapedLayer(props) : { id: props.id, props };
    }
    return this.#layer;
  }
}

function paint(picture, { shapes, pictures, strength, theme, reached }) {
  const { pen, canvas } = picture;
  const style = styleOf(theme);
  const whole = () => pen.rect(0, 0, canvas.width, canvas.height);
  const trace = (layer, wanted = () => true) => {
    for (const { cell, shift } of shapes)
      for (const area of cell[layer]) if (wanted(area)) picture.trace(area.rings, shift);
  };
  picture.fill(style.land, 1, whole);
  for (const { image, bounds, margin } of pictures) picture.drape(tinted(image, style), bounds, margin);
  if (pictures.length && strength < 1) picture.fill(style.land, 1 - strength, whole);
  if (reached.length) picture.fill(theme.reached, 0.22, () => trace("countries", ({ name }) => reached.includes(name)));
  picture.fill(style.sea, 1, () => {
    whole();
    trace("countries");
  });
  picture.fill(style.sea, 1, () => trace("lakes"));
  return canvas;
}
