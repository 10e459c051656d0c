// The search box. It finds stations in the browser, and asks the server for towns, airports and coordinates.
import { element, fill, icon } from "./dom.js";

const MOST_STATIONS = 5;
const STATION_KM = 400;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export class Search {
  #options = [];
  #active = 0;
  #enterPending = false;

  constructor(map) {
    this.map = map;
    const id = `so-found-${map.name}`;
    this.list = element("div", { id, class: "so-card", role: "listbox", "aria-label": "Places found", hidden: "" });
    this.note = element("div", { class: "so-card", role: "status", hidden: "" });
    this.input = element("input", {
      type: "text",
      role: "combobox",
      placeholder: "Find a place",
      title: "A town, an airport, a station or coordinates",
      "aria-label": "Find a town, airport, station or coordinates",
      "aria-autocomplete": "list",
      "aria-controls": id,
      "aria-expanded": false,
      autocomplete: "off",
      spellcheck: false,
      maxlength: 200,
      oninput: () => this.#typed(),
      onfocus: () => this.input.select(),
      onblur: () => this.update(),
      onkeydown: (event) => this.#key(event),
    });
    const glass = icon("M15 15l5 5M10.5 4.5a6 6 0 1 0 .01 0");
    this.node = element("div", { class: "so-search" }, glass, this.input, this.list, this.note);
  }

  get #text() {
    return this.input.value.trim();
  }

  #typed() {
    [this.#active, this.#enterPending] = [0, false];
    clearTimeout(this.timer);
    const { lat, lon } = this.map.camera.frame;
    if (this.#text) this.timer = setTimeout(() => this.map.ask("found", { text: this.#text, lat, lon }), 140);
    this.update();
  }

  #stations() {
    const { labels, kinds, points } = this.map.scene;
    labels.folded ??= Object.entries(labels.names).map(([row, name]) => [Number(row), folded(name)]);
    const wanted = folded(this.#text);
    const words = wanted.split(/\s+/);
    const score = (name) => (name === wanted ? 0 : name.startsWith(wanted) ? 1 : 2);
    return labels.folded
      .filter(([, name]) => words.every((word) => name.includes(word)))
      .sort((a, b) => score(a[1]) - score(b[1]))
      .slice(0, MOST_STATIONS)
      .map(([row, name]) => ({
        row,
        name: labels.names[row],
        detail: kinds[points.kind[row]].short,
        exact: name === wanted,
      }));
  }

  update() {
    const open = Boolean(this.#text) && document.activeElement === this.input;
    const { found } = this.map.scene;
    const answered = found?.text === this.#text;
    // Places found for what was typed a moment ago stay until the answer comes, so that the list does not flicker.
    const places = found && (answered || this.#text.startsWith(found.text)) ? found.places : [];
    const stations = open ? this.#stations() : [];
    // "Lyon" means the town, though "Lyon ALS" is in the study; the stations come next.
    const named = answered && !stations[0]?.exact && (places[0]?.exact ? 1 : 0);
    this.#options = open ? [...places.slice(0, +named), ...stations, ...places.slice(+named)] : [];
    this.#active = Math.min(this.#active, Math.max(0, this.#options.length - 1));
    if (this.#enterPending && answered && this.#options.length) return this.#go(this.#options[0]);
    fill(this.list, [this.#options, this.#active], () => this.#options.map((option, at) => this.#row(option, at)));
    this.list.hidden = !this.#options.length;
    this.input.ariaExpanded = !this.list.hidden;
    if (this.list.hidden) this.input.removeAttribute("aria-activedescendant");
    else this.input.setAttribute("aria-activedescendant", `${this.list.id}-${this.#active}`);
    this.note.hidden = !(open && answered && this.list.hidden);
    this.note.textContent = this.note.hidden ? "" : found.problem;
  }

  #row(option, at) {
    const attributes = { id: `${this.list.id}-${at}`, role: "option", "aria-selected": at === this.#active };
    // A press must not take the focus from the box, which would close the list before the click.
    const events = { onmousedown: (event) => event.preventDefault(), onclick: () => this.#go(option) };
    return element("div", { ...attributes, ...events }, option.name, element("small", {}, option.detail));
  }

  #key(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) this.#active = (this.#active + step + this.#options.length) % (this.#options.length || 1);
    else if (event.key === "Enter" && this.#active) return this.#go(this.#options[this.#active]);
    else if (event.key === "Enter") this.#enterPending = true;
    else if (event.key === "Escape") this.map.surface.focus();
    else return;
    event.preventDefault();
    this.update();
  }

  #go({ row, name, lat, lon, across_km }) {
    const { map } = this;
    this.#enterPending = false;
    this.input.value = "";
    if (row === undefined) {
      map.pin = { name, place: [lon, lat] };
      map.camera.centreOn([lon, lat], across_km);
      map.announce(name);
    } else {
      const place = map.overlay.frame.places.get(row) ?? map.scene.points.place(row);
      map.camera.centreOn(place, Math.min(STATION_KM, map.camera.frame.widthKm));
      if (!map.kind && !map.ruler.on) map.select(row);
    }
    map.surface.focus({ preventScroll: true });
    map.refresh();
  }
}
