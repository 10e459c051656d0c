// Works out what one frame shows: the scene, at the slider's time and with any dragged station in its new place.
import { groundTrack } from "./orbits.js";
import { ringOf, shifted } from "./rings.js";
import { CLEAR, CONFLICT, UNSETTLED } from "./symbols.js";

const MOST_FOOTPRINTS = 80;
const MOST_GROUND_TRACKS = 8;

export function frameOf({ scene, clock, mover }) {
  const { points } = scene;
  const { moves } = mover;
  const verdict = moves.length ? mover.verdict(moves.at(-1)) : null;
  const moved = new Map(moves.map((move) => [move.row, move]));
  const statuses = new Map([...moves.map((move) => [move.row, UNSETTLED]), ...(verdict?.statuses ?? [])]);
  const places = new Map();
  for (const { row, now, inside } of scene.tracks) {
    places.set(row, now);
    // An aircraft is red only while it is in the part of its track that is.
    if (!inside && !moved.has(row) && points.status[row] === CONFLICT && scene.mode !== "preview") {
      statuses.set(row, scene.tracks.find((track) => track.row === row).spans.length ? CLEAR : CONFLICT);
    }
  }
  const satellites = clock.satellites.filter(({ orbit }) => !points.hidden(orbit.row));
  for (const { orbit, place } of satellites) if (orbit.leads) places.set(orbit.row, place);
  for (const { row, at } of moves) places.set(row, at);

  const standing = scene.lines.filter((line) => !line.rows?.some((row) => moved.has(row)));
  const partners = new Set(verdict?.lines.flatMap((line) => line.rows));
  const dimmed = (row) => points.dimmed(row) && !moves.length;
  const centreOf = ({ row, shape }) => {
    const move = moved.get(row);
    if (!move) return shape.centre;
    return shape.polygons ? shape.centre.map((value, at) => value + move.shift[at]) : move.at;
  };
  return {
    verdict,
    moved,
    places,
    partners,
    dimmed,
    status: (row) => statuses.get(row) ?? points.status[row],
    lines: [...(verdict?.lines ?? []), ...standing],
    tracks: scene.tracks.filter(({ row }) => !points.hidden(row)).map((track) => dragged(track, moved.get(track.row))),
    // Made when asked for, as a crowded map draws few of them.
    contours: scene.contours.map((contour) => {
      const centre = centreOf(contour);
      return { ...contour, centre, ring: () => ringOf(contour.shape, centre) };
    }),
    ...skyOf(scene, satellites, moved, clock.now),
  };
}

function dragged(track, move) {
  if (!move) return track;
  const [lines, gaps] = [track.lines, track.gaps].map((paths) => paths.map((line) => shifted(line, move.shift)));
  return { ...track, lines, gaps, conflicts: [], shift: move.shift };
}

// Returns the satellites' footprints and ground tracks. Where there are many, only the selection's are drawn, or only
// those of each constellation's first satellite.
function skyOf(scene, satellites, moved, nowS) {
  const chosen = satellites.filter(({ orbit }) => scene.selected.includes(orbit.row));
  const leaders = (list) => list.filter(({ orbit }) => orbit.leads);
  const fewest = (lists, most) => lists.find((list) => list.length && list.length <= most) ?? [];
  // The satellite of the worst moment is the one that stands nearest to its mark.
  const marked = scene.moment?.place && nearest(satellites, scene.moment, nowS);
  const withMarked = (list) => (marked && !list.includes(marked) ? [...list, marked] : list);
  const footprints = withMarked(
    fewest([satellites, chosen, leaders(chosen), leaders(satellites)], MOST_FOOTPRINTS),
  ).map((satellite) => {
    const { orbit, place, footprintKm } = satellite;
    const shape = { km: footprintKm, colour: scene.kinds[scene.points.kind[orbit.row]].colour };
    return { shape, ...ringOf(shape, (orbit.leads && moved.get(orbit.row)?.at) || place, 90) };
  });
  const tracked = withMarked(fewest([satellites, leaders(satellites), leaders(chosen)], MOST_GROUND_TRACKS));
  return {
    followers: satellites.filter(({ orbit }) => !orbit.leads),
    footprints,
    groundTracks: tracked.filter(({ orbit }) => !moved.has(orbit.row)).map(({ orbit }) => groundTrack(orbit, nowS)),
  };
}

function nearest(satellites, moment, nowS) {
  if (moment.satellite === undefined && Math.abs(nowS - moment.time_s) < 1) {
    const gap = ({ place }) => Math.hypot(place[0] - moment.place[0], place[1] - moment.place[1]);
    moment.satellite = satellites
      .filter(({ orbit }) => orbit.row === moment.row)
      .sort((a, b) => gap(a) - gap(b))[0]?.orbit;
  }
  return satellites.find(({ orbit }) => orbit === moment.satellite);
}
