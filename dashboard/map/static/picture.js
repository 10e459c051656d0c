// The map as a PNG file, under the study's title and over its legend, scale and credits.
import { element } from "./dom.js";
import { edgeText, legendOf, scaleBar } from "./legend.js";
import { Overlay } from "./overlay.js";
import { Projection } from "./projection.js";
import { FONT, penOf, reset } from "./symbols.js";

const MARGIN = 12;
const ROW = 21;

export function savePicture(map) {
  const name =
    map.scene.title
      .replace(/[\p{C}\\/:*?"<>|]+/gu, " ")
      .trim()
      .slice(0, 80) || "map";
  pictureOf(map).toBlob((blob) => {
    const href = URL.createObjectURL(blob);
    element("a", { href, download: `${name}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

function pictureOf(map) {
  const { scene, theme, stage, clock } = map;
  const projection = new Projection(stage.viewport, Math.max(2, devicePixelRatio));
  const { width, height, ratio } = projection;
  const overlay = new Overlay(element("canvas"));
  overlay.draw(map, projection, [[width - 140, height - 40, width, height]]);

  const [head, foot] = [new Flow(width, theme), new Flow(width, theme)];
  head.paragraph(scene.title, 18, 700);
  head.paragraph([scene.headline, clock.shown && clock.words].filter(Boolean).join(" · "), 13.5);
  const { kinds, signs, notes, cautions, margins } = legendOf(map);
  if (margins) foot.margins(margins);
  foot.entries(kinds);
  foot.entries(signs);
  for (const words of [...cautions, ...notes]) foot.paragraph(words, 12.5);
  foot.paragraph(`Base map: ${map.credits.map(({ text }) => text).join(", ")}`, 11);

  const canvas = element("canvas");
  const pen = reset(canvas, { width, height: head.height + height + foot.height, ratio });
  Object.assign(pen, { fillStyle: theme.halo }).fillRect(0, 0, canvas.width, canvas.height);
  head.draw(pen);
  pen.translate(0, head.height);
  for (const layer of [stage.snapshot(), overlay.canvas]) pen.drawImage(layer, 0, 0, width, height);
  drawScale(pen, projection, theme);
  pen.translate(0, height);
  foot.draw(pen);
  return canvas;
}

function write(pen, theme, words, x, y, size, weight = 400, textAlign = "left") {
  Object.assign(pen, { font: `${weight} ${size}px ${FONT}`, fillStyle: theme.text, textAlign, textBaseline: "middle" });
  pen.fillText(words, x, y);
}

function drawScale(pen, { width, height, kmPerPixel }, theme) {
  const { widthPx, words } = scaleBar(kmPerPixel);
  const [left, top] = [width - MARGIN - widthPx, height - MARGIN - 18];
  Object.assign(pen, { fillStyle: theme.halo, strokeStyle: theme.text, lineWidth: 2 }).fillRect(left, top, widthPx, 18);
  pen.stroke(new Path2D(`M${left} ${top}v18h${widthPx}v-18`));
  write(pen, theme, words, left + widthPx / 2, top + 9, 12, 400, "center");
}

// Text and legend entries, wrapped to a width. They are measured first and drawn afterwards.
class Flow {
  #steps = [];
  #y = MARGIN / 2;
  #ruler = penOf(element("canvas"));

  constructor(width, theme) {
    Object.assign(this, { width, theme });
  }

  get height() {
    return Math.ceil(this.#y + MARGIN / 2);
  }

  #widthOf(words, size, weight = 400) {
    this.#ruler.font = `${weight} ${size}px ${FONT}`;
    return this.#ruler.measureText(words).width;
  }

  #write(...values) {
    this.#steps.push((pen) => write(pen, this.theme, ...values));
  }

  paragraph(text, size, weight = 400, left = MARGIN) {
    const lines = [];
    for (const word of text.split(" ")) {
      const fits = lines.length && this.#widthOf(`${lines.at(-1)} ${word}`, size, weight) < this.width - left - MARGIN;
      lines.push(fits ? `${lines.pop()} ${word}` : word);
    }
    for (const line of lines) {
      this.#write(line, left, this.#y + 0.7 * size, size, weight);
      this.#y += 1.4 * size;
    }
  }

  entries(entries) {
    let x = MARGIN;
    for (const { words, paint } of entries) {
      const width = 29 + this.#widthOf(words, 13);
      if (x > MARGIN && x + width > this.width - MARGIN) [x, this.#y] = [MARGIN, this.#y + ROW];
      const [left, top] = [x, this.#y];
      this.#steps.push((pen) => {
        pen.translate(left, top - 1);
        paint(pen);
      });
      this.paragraph(words, 13, 400, x + 29);
      this.#y -= 1.4 * 13;
      x += width + 16;
    }
    if (entries.length) this.#y += ROW + 2;
  }

  margins({ title, note, colours, edges_db: edges }) {
    this.paragraph(`${title}: dB short (−) or to spare (+)`, 13, 700);
    const [top, step] = [this.#y + 2, Math.min(44, (this.width - 2 * MARGIN) / colours.length)];
    colours.forEach((fillStyle, at) => {
      this.#steps.push((pen) => Object.assign(pen, { fillStyle }).fillRect(MARGIN + at * step, top, step, 10));
      if (at) this.#write(edgeText(edges[at - 1]), MARGIN + at * step, top + 19, 11.5, 400, "center");
    });
    this.#y += 30;
    if (note) this.paragraph(note, 12.5);
  }

  draw(pen) {
    for (const step of this.#steps) {
      pen.save();
      step(pen);
      pen.restore();
    }
  }
}
