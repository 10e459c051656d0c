// Names and distances, in order of need: the selection's come first, and none covers another.
import { LINE_STYLES, MOST_SHADED, pathOf } from "./lines.js";
import { SELECTED, STANDS } from "./stations.js";

const STEPS = [7, 9, 5, 11]; // Where along a line its label may go, the best first.

// Returns the box of each line's label.
export function drawLabels(sheet, frame, { markers, crowded, multitude }, lines, contours) {
  const { scene, switches, theme } = sheet;
  const least = multitude ? SELECTED : crowded ? STANDS : -Infinity;
  const named = markers
    .filter(({ row, rank, follows }) => switches.names && rank >= least && !follows && !(crowded && frame.dimmed(row)))
    .slice(-120)
    .reverse();
  const pills = [];
  const label = (line, urgent) => {
    const box = line.label && pill(sheet, line, urgent || lines.length <= 12, urgent && line.key);
    if (box) pills.push({ box, line });
  };
  const live = frame.verdict?.lines ?? [];
  const chosen = (line) => line.key && line.key === scene.finding;
  const others = lines.filter((line) => !chosen(line) && !live.includes(line) && !line.rows?.some(frame.dimmed));

  for (const line of lines.filter(chosen)) label(line, true);
  for (const marker of named) if (marker.rank >= SELECTED) name(sheet, frame, marker);
  for (const line of live.filter((item) => !chosen(item) && lines.includes(item)).slice(0, 12)) label(line, false);
  for (const marker of named) if (marker.rank < SELECTED) name(sheet, frame, marker);
  const most = others.length <= 20 ? 20 : scene.finding || multitude ? 0 : 12;
  for (const line of others.slice(0, most)) label(line, false);

  const { kmPerPixel } = sheet.projection;
  for (const { shape, row, ring } of contours) {
    if (shape.km / kmPerPixel < 30 || frame.dimmed(row)) continue;
    if (contours.length > MOST_SHADED && row !== scene.selected[0]) continue;
    sheet.label(shape.tag, sheet.pixels(ring().anchors), { colour: theme.text, size: 11.5 });
  }
  return pills;
}

function name(sheet, frame, { row, x, y, radius, rank }) {
  const { scene, projection, theme } = sheet;
  const letters = [...(scene.labels.names[row] ?? "")];
  if (x < 0 || y < 0 || x > projection.width || y > projection.height || !letters.length) return;
  const gap = radius + (rank >= SELECTED ? 9 : 3);
  const text = letters.length > 32 ? `${letters.slice(0, 31).join("")}…` : letters.join("");
  const spots = [
    [x, y + gap + 8],
    [x + gap + 2, y + 3, 1],
    [x - gap, y, -1],
    [x, y - gap - 12],
  ];
  sheet.faded(frame.dimmed(row) ? 0.5 : 1, () =>
    sheet.label(text, spots, { colour: theme.text, size: 13.5, insist: rank >= SELECTED }),
  );
}

function pill(sheet, line, roomy, insist) {
  line.anchors ??= STEPS.flatMap((step) => pathOf(line).slice(2 * step, 2 * step + 2));
  const spots = sheet.pixels(line.anchors);
  if (spots.length && roomy) spots.push(...beside(spots[0], 32 * sheet.textScale));
  const { colour, dash } = LINE_STYLES[line.style];
  const style = { colour: sheet.theme[colour], size: 12.5, pill: true, insist };
  return sheet.label(line.label, spots, line.style === "likely" || line.style === "near" ? { ...style, dash } : style);
}

export const beside = ([x, y], liftPx = 32) => [
  [x + 16, y, 1],
  [x - 16, y, -1],
  [x + 30, y - 8, 1],
  [x - 30, y - 8, -1],
  [x, y + liftPx],
  [x, y - liftPx],
];
