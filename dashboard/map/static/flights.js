// Where aircraft are on their tracks.
import { clamp, wrap } from "./geodesy.js";

export function flightSpan(tracks) {
  const timed = tracks.filter((track) => track.timed);
  if (!timed.length) return null;
  return [Math.min(...timed.map(({ marks }) => marks[0])), Math.max(...timed.map(({ marks }) => marks.at(-1)))];
}

// Sets each aircraft's position for the slider's time. A track without times runs from start to end over the slider.
export function placeAircraft(tracks, nowS, fraction) {
  for (const track of tracks) {
    const { marks, samples } = track;
    if (track.area) {
      track.now = samples[0];
      continue;
    }
    const mark = clamp(track.timed ? nowS : fraction * marks.at(-1), marks[0], marks.at(-1));
    const next = Math.max(
      1,
      marks.findIndex((value) => value >= mark),
    );
    const share = (mark - marks[next - 1]) / (marks[next] - marks[next - 1]) || 0;
    const [from, to] = [samples[next - 1], samples[next]];
    track.now = [wrap(from[0] + share * wrap(to[0] - from[0])), from[1] + share * (to[1] - from[1])];
    track.inside = track.spans.some(([enters, leaves]) => mark >= enters && mark <= leaves);
  }
}
