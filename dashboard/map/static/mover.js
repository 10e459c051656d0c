// Moves a station by dragging or by the arrow keys. When a drag pauses, the engine is asked to judge that position.
import { newId } from "./channel.js";
import { clamp, wrap } from "./geodesy.js";
import { verdictOf } from "./provisional.js";

const REST_MS = 160;
const NUDGE_MS = 350; // Presses as close together as this are one move, and one step to undo.

export const rounded = ([lon, lat]) => ({ lon: Number(lon.toFixed(6)), lat: Number(lat.toFixed(6)) });

export class Mover {
  held = null;
  #timer;
  #dropped = new Map();

  constructor(map) {
    this.map = map;
  }

  // Why a station cannot be moved; null if it can.
  refusal(row) {
    const { scene, clock } = this.map;
    const name = scene.labels.names[row];
    if (scene.points.locked(row)) return `${name} is locked. Unlock it in its panel to move it.`;
    const orbit = clock.orbits.find((item) => item.row === row);
    if (orbit?.fresh_s) return `${name} is where its orbital elements put it.`;
    return orbit && Math.abs(clock.now - orbit.epoch_s) > 1
      ? `${name} can be moved only at the start of its orbit. Put the time back, or type its position.`
      : null;
  }

  // The move under way, and any finished ones that the server has not yet answered.
  get moves() {
    const { outbox, scene } = this.map;
    const waiting = new Set(outbox.pending.map((event) => event.seq));
    for (const seq of this.#dropped.keys()) if (!waiting.has(seq)) this.#dropped.delete(seq);
    return [...this.#dropped.values(), this.held].filter((move) => move && scene.labels.ids[move.row] === move.id);
  }

  // The verdict on a move, worked out once for each place and answer.
  verdict(move) {
    const { scene } = this.map;
    if (scene.trial?.token === move.token) move.trial = scene.trial.lines ? scene.trial : null;
    const inputs = [move.at, move.trial, scene];
    if (!move.inputs?.every((item, at) => item === inputs[at])) {
      Object.assign(move, { inputs, verdict: verdictOf(scene, move) });
    }
    return move.verdict;
  }

  hold(row) {
    this.drop();
    const { scene } = this.map;
    const id = scene.labels.ids[row];
    // An aircraft may be shown part-way along its track; the server moves the track's start.
    const start = scene.selected[0] === row && scene.selected_place ? scene.selected_place : scene.points.place(row);
    const from = scene.tracks.find((track) => track.row === row)?.now ?? start;
    const at = this.moves.findLast((move) => move.id === id)?.at ?? from;
    this.held = { id, row, start, from, at, shift: [0, 0], token: newId() };
  }

  #put(at) {
    const move = this.held;
    move.at = Object.values(rounded(at));
    move.shift = [wrap(move.at[0] - move.from[0]), move.at[1] - move.from[1]];
    move.to = rounded([wrap(move.start[0] + move.shift[0]), clamp(move.start[1] + move.shift[1], -90, 90)]);
    clearTimeout(this.#timer);
    this.map.redraw();
  }

  dragTo(place) {
    this.#put(place);
    this.#timer = setTimeout(() => this.#ask(), REST_MS);
  }

  #ask() {
    const { map, held } = this;
    if (!map.scene.trials) return;
    if (map.outbox.pending.length) this.#timer = setTimeout(() => this.#ask(), REST_MS / 2);
    else map.ask("trial", { token: held.token, id: held.id, at: held.at, ...held.to });
  }

  nudge(row, rightPx, downPx) {
    if (this.held?.row !== row) this.hold(row);
    const { projection } = this.map;
    const pixel = projection.pixel(this.held.at);
    const place = pixel && projection.unproject(pixel[0] + rightPx, pixel[1] + downPx);
    if (place) {
      // Straight along the parallel or the meridian, so that the other coordinate keeps its figures.
      const [lon, lat] = this.held.at;
      this.#put(projection.globe ? place : rightPx ? [place[0], lat] : [lon, place[1]]);
    } else if (!pixel) this.map.camera.centreOn(this.held.at);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.drop(), NUDGE_MS);
  }

  drop() {
    const move = this.cancel();
    if (move?.to) this.#dropped.set(this.map.send({ type: "move", id: move.id, row: move.row, ...move.to }), move);
  }

  cancel() {
    const move = this.held;
    this.held = null;
    clearTimeout(this.#timer);
    if (move) this.map.redraw();
    return move;
  }
}
