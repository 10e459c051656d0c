// The buttons, menus, legend and scale bar on the map. All text goes in as text nodes, never as markup.

import { LINE_STYLES } from "./overlay.js";
import { drawSymbol, penOf } from "./symbols.js";
import { tinted } from "./theme.js";

const SWITCHES = {
  contours: "Contours",
  all_rings: "Rings of all transmitters",
  reached: "Shade the countries reached",
  lines: "Conflict lines",
  names: "Station names",
  countries: "Country names",
  online: "Online base map (contacts OpenStreetMap)",
};
const LINE_WORDS = {
  conflict: "Conflict (km apart, of km required)",
  doubt: "Path not assessed",
  resolved: "Resolved since the baseline",
};
const QUICK_KINDS = ["feeder_es", "als", "aircraft_radar"];

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    name.startsWith("on") ? node.addEventListener(name.slice(2), value) : node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

const button = (label, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, ...[label].flat());

function swatch(paint) {
  const canvas = element("canvas", { width: 72, height: 66, class: "so-swatch", "aria-hidden": true });
  const pen = penOf(canvas);
  pen.scale(3, 3);
  paint(pen);
  return canvas;
}

const symbol = (kind, theme, status = 0) =>
  swatch((pen) => drawSymbol(pen, kind, status, theme, 11, 12, status ? 14 : 18));

const stroke = (colour, dash, width = 2) =>
  swatch((pen) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dash.map((length) => length * 0.7));
    pen.stroke(new Path2D("M0 11H24"));
  });

function menu(label, ...items) {
  return element(
    "details",
    { class: "so-menu" },
    element("summary", {}, label),
    element("div", { class: "so-card" }, ...items),
  );
}

export class Controls {
  #shown = {};

  constructor(map) {
    this.map = map;
    const part = (name) => (this[name] = element("div", { class: `so-${name}` }));
    this.legend = element("details", { class: "so-legend so-card", open: "" });
    this.range = element("input", {
      type: "range",
      min: 0,
      max: 1,
      step: 0.001,
      value: 0,
      "aria-label": "Time along the flight",
    });
    this.range.addEventListener("input", () => map.setTime(Number(this.range.value)));
    this.clock = element("span");
    part("time").append(element("b", {}, "Flight"), this.range, this.clock);
    const corner = element("div", { class: "so-corner" }, part("cursor"), part("scale"), part("credit"));
    this.nodes = [part("palette"), part("tools"), part("hint"), this.legend, this.time, corner, part("tip")];
    this.tip.hidden = true;
    this.legend.addEventListener("toggle", () => map.redraw());
    document.addEventListener("pointerdown", (event) => this.closeMenus(event.target));
  }

  closeMenus(unless = null) {
    for (const open of this.map.root.querySelectorAll(".so-menu[open]")) open.open = open.contains(unless);
  }

  // Where labels would be hidden.
  get covered() {
    const origin = this.map.root.getBoundingClientRect();
    return [this.palette, this.tools, this.legend, this.time, this.hint, this.scale.parentElement].map((node) => {
      const { left, top, right, bottom } = node.getBoundingClientRect();
      return [left - origin.left, top - origin.top, right - origin.left, bottom - origin.top];
    });
  }

  // Rebuilt only when what it shows has changed, so that an open menu stays open.
  #fill(name, inputs, build) {
    const key = JSON.stringify([inputs, this.map.theme.sea]);
    if (this.#shown[name] !== key) this[name].replaceChildren(...build().filter(Boolean));
    this.#shown[name] = key;
  }

  update() {
    const { map } = this;
    const { scene } = map;
    this.#fill("palette", [map.kind, scene.mode], () => (scene.mode === "edit" ? this.#palette() : []));
    this.#fill("tools", [map.globe, scene.mode], () => this.#tools());
    for (const box of this.tools.querySelectorAll("input")) box.checked = Boolean(map.switches[box.name]);
    this.#fill("hint", [map.kind, map.routing, map.route.length], () => this.#hint());
    const shown = [scene.legend, scene.points.kinds, scene.points.statuses, scene.reached.length, scene.areas.length];
    this.#fill("legend", [shown, [...new Set(scene.lines.map((line) => line.style))], scene.ghosts.length], () =>
      this.#legend(),
    );
    this.legend.hidden = scene.mode === "preview" || !scene.labels.ids.length;
    this.time.hidden = !scene.tracks.length || scene.mode === "preview";
    this.credit.textContent = map.switches.online ? "© OpenStreetMap contributors" : "Natural Earth, Visionscarto";
  }

  #palette() {
    const { map } = this;
    const choice = (kind, words) =>
      button([symbol(kind, map.theme), words], () => map.choose(map.kind === kind.id ? null : kind.id), {
        "aria-pressed": map.kind === kind.id,
        title: `${kind.label}, ${kind.band}`,
      });
    const kinds = map.scene.kinds;
    const quick = kinds.filter((kind) => QUICK_KINDS.includes(kind.id) || kind.id === map.kind);
    const all = kinds.map((kind) => choice(kind, element("span", {}, kind.label, element("small", {}, kind.band))));
    return [element("b", {}, "Place"), ...quick.map((kind) => choice(kind, kind.short)), menu("All kinds", ...all)];
  }

  #tools() {
    const { map } = this;
    const toggles = Object.entries({
      ...SWITCHES,
      ...Object.fromEntries(Object.entries(map.basemap.switches ?? {}).map(([name, { words }]) => [name, words])),
    }).map(([name, words]) =>
      element(
        "label",
        {},
        element("input", { type: "checkbox", name, onchange: (event) => map.flip(name, event.target.checked) }),
        words,
      ),
    );
    const zoomTo = (words, box) =>
      button(words, () => {
        this.closeMenus();
        map.fly(box());
      });
    const full = map.scene.mode !== "preview";
    return [
      full && menu("Layers", ...toggles),
      full &&
        menu(
          "Zoom to",
          zoomTo("All stations", () => map.scene.home),
          zoomTo("The selection", () => map.scene.selection_box ?? map.scene.home),
          zoomTo("The whole world", () => null),
        ),
      full && button(map.globe ? "Flat map" : "Globe", () => map.setGlobe(!map.globe)),
      button("+", () => map.zoomBy(1), { "aria-label": "Zoom in", class: "so-square" }),
      button("−", () => map.zoomBy(-1), { "aria-label": "Zoom out", class: "so-square" }),
    ];
  }

  #hint() {
    const { map } = this;
    const kind = map.scene.kinds.find((item) => item.id === map.kind);
    if (!kind) return [];
    if (map.routing) {
      const words = `Click each point of the route (${map.route.length} so far).`;
      return [
        words,
        map.route.length > 1 && button("Finish route", () => map.finishRoute()),
        button("Cancel", () => map.choose(null)),
      ];
    }
    const route = kind.airborne && button("Draw a route", () => map.choose(kind.id, true));
    return [`Click the map to place: ${kind.label}`, route, button("Done", () => map.choose(null))];
  }

  #legend() {
    const { scene, theme } = this.map;
    const row = (picture, words) => element("div", {}, picture, words);
    const kinds = scene.points.kinds.map((index) => scene.kinds[index]);
    const blank = { colour: theme.place, glyph: "" };
    const styles = new Set(scene.lines.map((line) => (LINE_WORDS[line.style] ? line.style : "conflict")));
    const body = [
      ...kinds.map((kind) => row(symbol(kind, theme), kind.short)),
      scene.points.statuses.includes(2) && row(symbol(blank, theme, 2), "Conflict or violation"),
      scene.points.statuses.includes(1) && row(symbol(blank, theme, 1), "Not assessed"),
    ];
    const lines = [
      ...scene.legend.rings.map((ring) => row(stroke(tinted(ring.colour, theme), ring.dash), ring.words)),
      ...[...styles].map((name) =>
        row(stroke(theme[LINE_STYLES[name].colour], LINE_STYLES[name].dash, 2.6), LINE_WORDS[name]),
      ),
      scene.ghosts.length > 0 && row(stroke(theme.route, [3, 3], 1.5), "Position in the baseline"),
      scene.reached.length > 0 && row(stroke(`${theme.reached}80`, [], 12), "Country that a contour reaches"),
      scene.areas.length > 0 && row(stroke(`${theme.clear}90`, [], 12), "Land with no conflict"),
    ];
    return [
      element("summary", {}, "Legend"),
      element("section", { class: "so-kinds" }, ...body),
      element("section", {}, ...lines),
      ...scene.legend.notes.map((note) => element("p", {}, note)),
    ];
  }

  showScale(kmPerPixel) {
    if (!(kmPerPixel > 0)) return;
    const power = 10 ** Math.floor(Math.log10(110 * kmPerPixel));
    const km = [5, 2, 1].map((digit) => digit * power).find((length) => length <= 110 * kmPerPixel);
    this.scale.style.width = `${km / kmPerPixel}px`;
    this.scale.textContent = km >= 1 ? `${km} km` : `${Math.round(km * 1000)} m`;
    this.scale.title = "At the centre of the map";
  }

  showCursor(place) {
    const part = (value, signs) => `${Math.abs(value).toFixed(4)}° ${signs[value < 0 ? 1 : 0]}`;
    this.cursor.textContent = place ? `${part(place[1], "NS")}  ${part(place[0], "EW")}` : "";
  }

  showTip(lines, x, y) {
    this.tip.hidden = !lines;
    if (!lines) return;
    this.tip.replaceChildren(element("b", {}, lines[0]), ...lines.slice(1).map((line) => element("div", {}, line)));
    this.tip.style.left = `${Math.max(4, Math.min(x + 16, this.map.root.clientWidth - this.tip.offsetWidth - 4))}px`;
    this.tip.style.top = `${Math.min(y + 16, this.map.root.clientHeight - this.tip.offsetHeight - 4)}px`;
  }
}
