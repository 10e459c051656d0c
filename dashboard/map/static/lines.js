// Contours' outlines, tracks, and the lines between stations.
import { geodesic } from "./geodesy.js";
import { DIMMED } from "./sheet.js";
import { tinted } from "./theme.js";

export const MOST_SHADED = 60; // With more contours than this, they are thin and bare, but for the selection's.
export const GAP_DASH = [2, 5];
const CONFLICT = { colour: "conflict", dash: [], words: "Two stations in conflict" };
export const LINE_STYLES = {
  near: { colour: "route", dash: [2, 4], width: 1.2 },
  clear: { colour: "clear", dash: [], words: "Clear pair" },
  resolved: { colour: "clear", dash: [2, 6], words: "Resolved since the baseline" },
  doubt: { colour: "doubt", dash: [7, 5], words: "Path not assessed" },
  likely: { colour: "conflict", dash: [5, 4] },
  conflict: CONFLICT,
  added: CONFLICT,
  changed: CONFLICT,
};

export const pathOf = (line) => (line.path ??= geodesic(...line.ends));

export function drawContours(sheet, frame, contours) {
  const { scene, theme } = sheet;
  for (const { shape, row, ring } of contours) {
    const thin = shape.guide || (contours.length > MOST_SHADED && row !== scene.selected[0]);
    const faint = frame.dimmed(row) ? DIMMED : thin && !shape.guide ? 0.55 : 1;
    // A shape that the ground gives is only carried along, until the engine draws it for the new place.
    const carried = frame.moved.has(row) && shape.from_ground;
    const dash = shape.guide || carried ? [3, 3] : shape.dash;
    sheet.faded(faint, () =>
      sheet.stroke(ring().lines, tinted(shape.colour, theme), thin ? 1 : 1.8 * sheet.textScale, dash),
    );
  }
}

export function drawTracks(sheet, frame) {
  const { theme } = sheet;
  for (const { shape, lines } of frame.footprints) {
    sheet.faded(frame.footprints.length > 8 ? 0.45 : 1, () => sheet.stroke(lines, tinted(shape.colour, theme), 1.2));
  }
  for (const [behind, ahead] of frame.groundTracks) {
    sheet.stroke([behind], theme.route, 1.5);
    sheet.stroke([ahead], theme.route, 1.5, [2, 4]);
  }
  for (const track of frame.tracks) {
    sheet.faded(frame.dimmed(track.row) ? DIMMED : 1, () => {
      sheet.stroke(track.lines, theme.route, 1.8);
      sheet.stroke(track.gaps, theme.route, 1.8, GAP_DASH);
      sheet.stroke(track.conflicts, theme.conflict, 5);
    });
  }
}

export function drawLines(sheet, frame, lines) {
  const { scene, theme } = sheet;
  const isDim = (line) => Boolean(line.rows?.some(frame.dimmed));
  for (const dim of [true, false]) {
    const members = lines.filter((line) => isDim(line) === dim);
    const many = members.length > 60;
    for (const [name, { colour, dash, width = 2.2 }] of Object.entries(LINE_STYLES)) {
      const paths = members.filter((line) => line.style === name).map(pathOf);
      if (!paths.length) continue;
      sheet.faded(dim ? DIMMED : many || scene.finding ? 0.45 : 1, () =>
        sheet.stroke(paths, theme[colour], many ? 1 : width * sheet.textScale, dash),
      );
    }
  }
  for (const line of lines.filter((item) => item.key && item.key === scene.finding)) {
    sheet.stroke([pathOf(line)], theme.halo, 9);
    sheet.stroke([pathOf(line)], theme[LINE_STYLES[line.style].colour], 5);
  }
  for (const [x, y] of sheet.pixels(scene.ghosts)) sheet.circle(x, y, 7, theme.route, 1.5, [3, 3]);
}
