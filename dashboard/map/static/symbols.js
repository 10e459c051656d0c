// Stations' symbols, and the canvases that they are drawn on.

export const FONT = '"Source Sans", "Source Sans Pro", system-ui, sans-serif';

// A station's statuses. The engine gives the first three, and the last two are estimates while a station is moved.
export const [CLEAR, NOT_ASSESSED, CONFLICT, UNSETTLED, LIKELY] = [0, 1, 2, 3, 4];
const MARKS = [null, ["doubt", "?"], ["conflict", "!"], ["route", "…"], ["conflict", "≈"]];
const PADLOCK = "M-3.2-.6h6.4v4.6h-6.4zM-2-.6v-1.6a2 2 0 0 1 4 0v1.6";

// One station's symbol, `size` pixels across, with the mark of its status and a padlock if it is locked.
export function drawSymbol(pen, kind, { status = CLEAR, locked = false }, theme, x, y, size) {
  pen.save();
  pen.translate(x, y);
  pen.scale(size / 24, size / 24);
  pen.lineCap = pen.lineJoin = "round";
  const plate = (radius, fillStyle) => {
    Object.assign(pen, { fillStyle }).beginPath();
    pen.roundRect(-radius, -radius, 2 * radius, 2 * radius, kind.receives ? radius - 7 : radius);
    pen.fill();
  };
  const badge = (x, y, fillStyle) => {
    Object.assign(pen, { fillStyle, strokeStyle: theme.halo, lineWidth: 1.2 }).beginPath();
    pen.arc(x, y, 7, 0, 7);
    pen.fill();
    pen.stroke();
    pen.fillStyle = theme.halo;
  };
  const [tone, sign] = MARKS[status] ?? [];
  if (sign) plate(15.5, theme[tone]);
  plate(13, theme.halo);
  plate(11.5, kind.colour);
  pen.translate(-12, -12);
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.9 }).stroke(new Path2D(kind.glyph));
  if (sign) {
    badge(24, 0, theme[tone]);
    Object.assign(pen, { font: `800 12px ${FONT}`, textAlign: "center", textBaseline: "middle" });
    pen.fillText(sign, 24, status === UNSETTLED ? -2.6 : 0.8);
  }
  if (locked) {
    badge(0, 24, theme.text);
    pen.translate(0, 24);
    pen.stroke(new Path2D(PADLOCK));
    pen.fillRect(-3.2, -0.6, 6.4, 4.6);
  }
  pen.restore();
}

// Returns a canvas's 2D context. Asking for frequent reads keeps the canvas off the GPU, whose emulation on a remote
// desktop is far slower.
export const penOf = (canvas) => canvas.getContext("2d", { willReadFrequently: true });
const sprites = new Map();

// Draws a small picture centred on (x, y). `paint` is called once for each key, and the result is cached.
export function stamp({ pen, projection: { ratio } }, key, side, x, y, paint) {
  let sprite = sprites.get(key + ratio);
  if (!sprite) {
    sprites.set(key + ratio, (sprite = document.createElement("canvas")));
    paint(reset(sprite, { width: side, height: side, ratio }), side / 2);
  }
  const snap = (value) => Math.round((value - side / 2) * ratio) / ratio;
  pen.drawImage(sprite, snap(x), snap(y), side, side);
}

export function stampSymbol(sheet, kind, marks, x, y, size) {
  const key = [kind.colour, kind.glyph, kind.receives, marks.status, marks.locked, sheet.theme.dark, size, ""].join();
  stamp(sheet, key, 2 * Math.ceil(0.85 * size), x, y, (pen, middle) =>
    drawSymbol(pen, kind, marks, sheet.theme, middle, middle, size),
  );
}

export function reset(canvas, { width, height, ratio = devicePixelRatio }) {
  const [across, down] = [width, height].map((length) => Math.max(1, Math.round(length * ratio)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = penOf(canvas);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}
