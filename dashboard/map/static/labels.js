// Draws names and distances in order of priority, the selection's first, so that none covers another.
import { LINE_STYLES, MOST_SHADED, pathOf } from "./lines.js";
import { SELECTED, STANDS } from "./stations.js";

const SITE_PX = 40;
const FEW_RECEIVERS = 12;
const MOST_TRANSMITTERS = 40;
const LONGEST = 32;
const STEPS = [7, 9, 5, 11]; // Where along a line its label may go, the best first.

// Draws the labels of stations, lines and contours. Returns the box of each line's label.
export function drawLabels(sheet, frame, { markers, crowded, multitude }, lines, contours) {
  const { scene, switches, theme } = sheet;
  const least = multitude ? SELECTED : crowded ? STANDS : -Infinity;
  const named = markers
    .filter(({ row, rank, follows }) => switches.names && rank >= least && !follows && !(crowded && frame.dimmed(row)))
    // A finding's satellite is named at its mark. Another constellation's name would be taken for it.
    .filter(({ row }) => !(scene.moment && scene.kinds[scene.points.kind[row]].id === "satellite"))
    .slice(-400)
    .reverse();
  const sites = bySite(scene, named).slice(0, 120);
  const [first, rest] = [true, false].map((wanted) => sites.filter(({ rank }) => rank >= STANDS === wanted));
  const pills = [];
  sheet.names = [];
  const label = (line, urgent) => {
    const box = line.label && pill(sheet, line, urgent || lines.length <= 12, urgent && line.key);
    if (box) pills.push({ box, line });
  };
  const live = frame.verdict?.lines ?? [];
  const chosen = (line) => line.key && line.key === scene.finding;
  const others = lines.filter((line) => !chosen(line) && !live.includes(line) && !line.rows?.some(frame.dimmed));

  for (const line of lines.filter(chosen)) label(line, true);
  for (const site of first) if (site.rank >= SELECTED) name(sheet, frame, site, true);
  for (const line of live.filter((item) => !chosen(item) && lines.includes(item)).slice(0, 12)) label(line, false);
  for (const site of first) if (site.rank < SELECTED) name(sheet, frame, site, first.length <= FEW_RECEIVERS);
  for (const site of rest.slice(0, MOST_TRANSMITTERS)) name(sheet, frame, site, false);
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

// Transmitters that stand together and whose names begin alike, as at an airport's runways, share one label: the words
// that their names have in common, and their number.
function bySite(scene, markers) {
  const sites = [];
  for (const marker of markers) {
    const words = (scene.labels.names[marker.row] ?? "").split(" ");
    const near = ({ x, y, rank, shared }) =>
      rank < STANDS && shared[0] === words[0] && Math.hypot(x - marker.x, y - marker.y) < SITE_PX;
    const site = marker.rank < STANDS && sites.find(near);
    if (site) {
      const differs = site.shared.findIndex((word, at) => word !== words[at]);
      Object.assign(site, { shared: differs < 0 ? site.shared : site.shared.slice(0, differs), count: site.count + 1 });
    } else sites.push({ ...marker, shared: words, count: 1 });
  }
  return sites;
}

// Shortens a long name, first by dropping a closing remark in brackets and then by cutting it.
function shortened(text) {
  const letters = [...(text.length > 24 ? text.replace(/(?<=\S) \([^()]{8,}\)$/, "") : text)];
  return letters.length > LONGEST ? `${letters.slice(0, LONGEST - 1).join("")}…` : letters.join("");
}

// Draws a station's name. If it is `needed`, it may cover other stations' symbols, but only the selection's may cover
// another label.
function name(sheet, frame, { row, x, y, radius, rank, shared, count }, needed) {
  const { projection, theme } = sheet;
  const text = shortened(shared.join(" ")) + (count > 1 ? ` ×${count}` : "");
  if (x < 0 || y < 0 || x > projection.width || y > projection.height || !text) return;
  const gap = radius + (rank >= SELECTED ? 9 : 3);
  const spots = [
    [x, y + gap + 8],
    [x + gap + 2, y + 3, 1],
    [x - gap, y, -1],
    [x, y - gap - 12],
  ];
  const style = { colour: theme.text, size: 13.5 };
  sheet.faded(frame.dimmed(row) ? 0.5 : 1, () => {
    let box = sheet.label(text, spots, style);
    if (!box && needed) {
      const clear = spots.filter(([left, top]) => !sheet.names.some((other) => isNear(other, left, top)));
      box = sheet.label(text, rank >= SELECTED ? [...clear, ...spots] : clear, { ...style, insist: true });
    }
    if (box) sheet.names.push(box);
  });
}

const isNear = ([left, top, right, bottom], x, y) => x > left - 70 && x < right + 70 && y > top - 8 && y < bottom + 8;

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
