// One frame of the 2D canvas: strokes, and labels that keep clear of each other.
import { FONT, reset } from "./symbols.js";

export const DIMMED = 0.22; // The opacity of what does not concern the selected receiver.

export class Sheet {
  // `state` has the projection, scene, theme and switches, and in `taken` the boxes that controls cover.
  constructor(canvas, state) {
    Object.assign(this, state);
    this.pen = reset(canvas, this.projection);
    this.textScale = this.scene.mode === "present" ? 1.35 : 1;
  }

  stroke = (lines, colour, width, dash = [], pen = this.pen) => {
    pen.beginPath();
    this.projection.trace(pen, lines);
    this.#ink(pen, colour, width, dash);
  };

  circle(x, y, radius, colour, width, dash = []) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.#ink(this.pen, colour, width, dash);
  }

  #ink(pen, strokeStyle, lineWidth, dash) {
    const lineCap = lineWidth > 2 && !dash.length ? "round" : "butt";
    Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "bevel", lineCap }).setLineDash(dash);
    pen.stroke();
    pen.setLineDash([]);
  }

  faded(opacity, draw) {
    this.pen.globalAlpha = opacity;
    draw();
    this.pen.globalAlpha = 1;
  }

  pixels(degrees) {
    const found = [];
    this.projection.each(degrees, (_, x, y) => found.push([x, y]));
    return found;
  }

  isFree = (box) =>
    !this.taken.some((other) => box[0] < other[2] && box[2] > other[0] && box[1] < other[3] && box[3] > other[1]);

  // Writes at the first free spot, [x, y, side], or with `insist` at the first that is on screen; returns its box.
  label = (text, spots, { colour, size, weight = 600, italic, halo = weight >= 600, pill, dash = [], insist }) => {
    const { pen, projection, theme } = this;
    size *= this.textScale;
    pen.font = `${italic ? "italic " : ""}${weight} ${size}px ${FONT}`;
    const [width, height] = [pen.measureText(text).width + (pill ? 14 : 4), size + (pill ? 8 : 2)];
    const boxes = spots
      .map(([x, y, side = 0]) => [x + ((side - 1) * width) / 2, y - height / 2])
      .map(([left, top]) => [left, top, left + width, top + height])
      .filter((box) => box[0] >= 0 && box[1] >= 0 && box[2] <= projection.width && box[3] <= projection.height);
    const box = boxes.find(this.isFree) ?? (insist && boxes[0]);
    if (!box) return null;
    this.taken.push(box);
    const [x, y] = [box[0] + width / 2, box[1] + height / 2 + 0.5];
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: theme.halo });
    if (pill) {
      pen.beginPath();
      pen.roundRect(box[0], box[1], width, height, height / 2);
      pen.fill();
      this.#ink(pen, colour, 1.3, dash);
    } else if (halo) {
      const strokeStyle = halo === true ? theme.halo : halo;
      Object.assign(pen, { strokeStyle, lineWidth: 3, lineJoin: "round" }).strokeText(text, x, y);
    }
    pen.fillStyle = colour;
    pen.fillText(text, x, y);
    return box;
  };
}
