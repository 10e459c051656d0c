// The time slider, which flights and satellites share. It shows only when something moves.
import { button, element, icon } from "./dom.js";
import { flightSpan, placeAircraft } from "./flights.js";
import { clamp, grouped } from "./geodesy.js";
import { locate, satellitesOf } from "./orbits.js";

const DAY_S = 86400;
const PLAY_S = 30; // The time in which a flight is played.
const ORBIT_RATE = 240;
const SPEEDS = [1, 4, 0.25];
const [PLAY, PAUSE] = ["M8 5.5v13l10-6.5z", "M8.5 6v12M15.5 6v12"];

const timeText = (timeS) => `${new Date(timeS * 1000).toISOString().slice(0, 19).replace("T", " ")} UTC`;

export class Clock {
  span = [0, 1];
  now = 0;
  playing = false;
  satellites = [];
  #speed = 1;
  #home = "";

  constructor(map) {
    this.map = map;
    this.range = element("input", { type: "range", min: 0, max: 1, step: 0.001, value: 0 });
    this.range.addEventListener("input", () => this.set(this.span[0] + Number(this.range.value) * this.#lengthS));
    // In a presentation the arrow keys change the slide, and a slider that was clicked must not keep them.
    this.range.addEventListener(
      "pointerup",
      () => map.scene.mode === "present" && setTimeout(() => map.surface.focus()),
    );
    this.toggle = button([], () => this.play(!this.playing), { class: "so-square" });
    this.speed = button("", () => this.#faster(), { title: "Change the speed" });
    this.readout = element("span");
    this.node = element("div", { class: "so-time" }, this.toggle, this.range, this.speed, this.readout);
    this.play(false);
  }

  get #lengthS() {
    return this.span[1] - this.span[0];
  }

  get fraction() {
    return (this.now - this.span[0]) / this.#lengthS || 0;
  }

  get #rate() {
    const ofFlights = this.#lengthS / PLAY_S;
    return this.#speed * (this.orbits.length ? Math.min(ofFlights, ORBIT_RATE) : ofFlights);
  }

  // Sets the slider's span for a scene. It starts at the flights' time, or else at the latest epoch. It never uses
  // today's date, so a study looks the same on any day.
  follow(scene) {
    this.orbits = satellitesOf(scene.orbits);
    const epochS = this.orbits.reduce((latest, orbit) => Math.max(latest, orbit.epoch_s), -Infinity);
    const dated = flightSpan(scene.tracks) ?? (this.orbits.length ? [epochS, epochS + DAY_S] : null);
    this.dated = Boolean(dated);
    this.home = dated ?? [0, 1];
    if (this.#home !== `${scene.study} ${this.home}`) [this.span, this.now] = [this.home, this.home[0]];
    this.#home = `${scene.study} ${this.home}`;
    this.shown = scene.mode !== "preview" && (scene.tracks.some(({ area }) => !area) || this.orbits.length > 0);
    this.node.hidden = !this.shown;
    this.range.ariaLabel = this.orbits.length ? "Time" : "Time along the flight";
    if (!this.shown) this.play(false);
    this.set(this.now);
  }

  // Moves the slider to a time. If that is outside its span, the span becomes the day round that time.
  goTo(timeS) {
    if (!this.dated) return;
    const holds = ([start, end]) => timeS >= start && timeS <= end;
    this.span = [this.home, this.span].find(holds) ?? [timeS - DAY_S / 2, timeS + DAY_S / 2];
    this.play(false);
    this.set(timeS);
  }

  goToFraction(fraction) {
    this.play(false);
    this.set(this.span[0] + fraction * this.#lengthS);
  }

  set(timeS) {
    const { scene } = this.map;
    this.now = clamp(timeS, ...this.span);
    placeAircraft(scene.tracks, this.now, this.fraction);
    this.satellites = this.orbits.map((orbit) => ({ orbit, ...locate(orbit, this.now) }));
    this.range.value = this.fraction;
    this.words = this.dated ? timeText(this.now) : `${Math.round(this.fraction * 100)} % of the route`;
    const stale = this.orbits.find((orbit) => orbit.fresh_s && Math.abs(this.now - orbit.epoch_s) > orbit.fresh_s);
    this.caution =
      stale &&
      `The elements of ${scene.labels.names[stale.row]} are ` +
        `${grouped(Math.abs(this.now - stale.epoch_s) / DAY_S)} days from the time shown.`;
    const conflict = scene.tracks.some((track) => track.inside) ? " · in conflict" : "";
    this.range.ariaValueText = this.readout.textContent = this.words + conflict;
    this.speed.textContent = `×${grouped(this.dated ? this.#rate : this.#speed, this.#rate < 10 ? 2 : 0)}`;
    this.map.redraw();
  }

  #faster() {
    this.#speed = SPEEDS[(SPEEDS.indexOf(this.#speed) + 1) % SPEEDS.length];
    this.set(this.now);
  }

  play(playing) {
    this.playing = playing;
    this.toggle.replaceChildren(icon(playing ? PAUSE : PLAY));
    this.toggle.ariaLabel = this.toggle.title = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (this.fraction >= 1) this.now = this.span[0];
    let before = null;
    const tick = (nowMs) => {
      // A hidden tab gets no frames; it goes on from where it was.
      this.set(this.now + (Math.min(nowMs - (before ?? nowMs), 500) / 1000) * this.#rate);
      this.map.paint();
      before = nowMs;
      if (this.fraction >= 1 || !this.map.root.isConnected) this.play(false);
      else this.frame = requestAnimationFrame(tick);
    };
    this.frame = requestAnimationFrame(tick);
  }
}
