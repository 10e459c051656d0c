// Stations' symbols, and the canvases that they are drawn on.

export const FONT = '"Source Sans", "Source Sans Pro", system-ui, sans-serif';

// One station's symbol, `size` pixels across, with the mark of its status: 1 not assessed, 2 in conflict.
export function drawSymbol(pen, kind, status, theme, x, y, size) {
  pen.save();
  pen.translate(x, y);
  pen.scale(size / 24, size / 24);
  pen.lineCap = pen.lineJoin = "round";
  const plate = (radius) => {
    pen.beginPath();
    pen.roundRect(-radius, -radius, 2 * radius, 2 * radius, kind.receives ? radius - 7 : radius);
    pen.fill();
  };
  const mark = status === 2 ? theme.conflict : theme.doubt;
  for (const [colour, radius] of [...(status ? [[mark, 15.5]] : []), [theme.halo, 13], [kind.colour, 11.5]]) {
    pen.fillStyle = colour;
    plate(radius);
  }
  pen.translate(-12, -12);
  pen.strokeStyle = "#fff";
  pen.lineWidth = 1.9;
  pen.stroke(new Path2D(kind.glyph));
  if (status) {
    pen.beginPath();
    pen.arc(24, 0, 7, 0, 7);
    Object.assign(pen, { fillStyle: mark, strokeStyle: theme.halo, lineWidth: 1.2 });
    pen.fill();
    pen.stroke();
    Object.assign(pen, {
      fillStyle: theme.halo,
      font: `800 12px ${FONT}`,
      textAlign: "center",
      textBaseline: "middle",
    });
    pen.fillText(status === 2 ? "!" : "?", 24, 0.8);
  }
  pen.restore();
}

// Asking for frequent reads keeps a canvas off the GPU, whose emulation on a remote desktop is far slower.
export const penOf = (canvas) => canvas.getContext("2d", { willReadFrequently: true });
const sprites = new Map();

export function stampSymbol(pen, kind, status, theme, x, y, size) {
  const key = [kind.colour, kind.glyph, kind.receives, status, theme.halo, size, devicePixelRatio].join();
  const side = 2 * Math.ceil(0.85 * size);
  if (!sprites.has(key)) {
    const canvas = document.createElement("canvas");
    drawSymbol(reset(canvas, { width: side, height: side }), kind, status, theme, side / 2, side / 2, size);
    sprites.set(key, canvas);
  }
  const snap = (value) => Math.round((value - side / 2) * devicePixelRatio) / devicePixelRatio;
  pen.drawImage(sprites.get(key), snap(x), snap(y), side, side);
}

export function reset(canvas, { width, height }) {
  const ratio = devicePixelRatio;
  const [across, down] = [width, height].map((length) => Math.max(1, Math.round(length * ratio)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = penOf(canvas);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}
