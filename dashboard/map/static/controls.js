// The buttons, menus, hint and scale bar on the map.
import { button, element, fill, iconButton, lazyMenu, menu, swatch } from "./dom.js";
import { placeText } from "./geodesy.js";
import { KEYS } from "./keys.js";
import { Legend, scaleBar, symbol } from "./legend.js";
import { savePicture } from "./picture.js";
import { Search } from "./search.js";

const SWITCHES = {
  contours: "Contours",
  all_rings: "Rings of all transmitters",
  reached: "Shade the countries reached",
  lines: "Conflict lines",
  names: "Station names",
};
const RULER = "M3.5 15.5l12-12 5 5-12 12zM7 12l2 2M10 9l2 2M13 6l2 2";
const CAMERA = "M4 8h3.5L9 5.5h6L16.5 8H20v10.5H4zM12 10a3 3 0 1 0 .01 0";

export class Controls {
  constructor(map) {
    this.map = map;
    const part = (name, attributes) => (this[name] = element("div", { class: `so-${name}`, ...attributes }));
    this.legend = new Legend(map);
    this.search = new Search(map);
    this.top = element("div", { class: "so-top" }, part("palette"), this.search.node, part("tools"));
    const scale = part("scale", { title: "At the centre of the map" });
    this.corner = element("div", { class: "so-corner" }, part("cursor"), scale, part("credit"));
    const bottom = element("div", { class: "so-bottom" }, this.legend.node, map.clock.node, this.corner);
    const keys = Object.entries(KEYS).flatMap(([key, words]) => [element("b", {}, key), element("span", {}, words)]);
    part("keys", { id: `so-keys-${map.name}`, class: "so-keys so-card", hidden: "" }).append(...keys);
    const said = part("said", { role: "status" });
    this.nodes = [this.top, part("hint"), part("rail"), bottom, this.keys, part("tip", { hidden: "" }), said];
    document.addEventListener("pointerdown", (event) => this.closeMenus(event.target));
    map.root.addEventListener("focusin", (event) => this.closeMenus(event.target));
    new ResizeObserver(() => this.#fitPalette()).observe(this.top);
  }

  // Closes the open menus, except one that contains `unless`. Returns whether any was closed.
  closeMenus(unless = null) {
    const open = [...this.map.root.querySelectorAll(".so-menu[open]")].filter((item) => !item.contains(unless));
    for (const item of open) {
      if (item.contains(document.activeElement)) item.firstChild.focus();
      item.open = false;
    }
    return open.length > 0;
  }

  // The boxes that the controls cover, in which a label would be hidden.
  get covered() {
    const origin = this.map.root.getBoundingClientRect();
    const { palette, search, tools, rail, legend, hint, scale, credit } = this;
    return [palette, search.node, tools, rail, legend.node, this.map.clock.node, hint, scale, credit].map((node) => {
      const { left, top, right, bottom } = node.getBoundingClientRect();
      return [left - origin.left, top - origin.top, right - origin.left, bottom - origin.top];
    });
  }

  // Returns the pixels to leave free for the controls when the view is fitted to a box.
  padding(besideLegend) {
    const { scene, clock, root } = this.map;
    const legend = besideLegend && scene.mode !== "preview" && this.legend.folder.open && root.clientWidth > 800;
    return {
      legend: legend && { width: 300, height: 210 }, // The most that it takes; it is filled once the view is known.
      left: legend ? 170 : 20,
      right: 45,
      top: 50,
      bottom: clock.shown ? (root.clientWidth > 760 ? 70 : 105) : 20,
    };
  }

  update() {
    const { map } = this;
    const { scene, theme, camera } = map;
    const editing = scene.mode === "edit";
    const chosen = [map.kind, editing, scene.quick_kinds, theme.dark];
    if (fill(this.palette, chosen, () => (editing ? this.#palette() : []))) this.#fitPalette();
    const switches = { ...SWITCHES };
    for (const [name, { words, on }] of Object.entries(map.basemap.switches)) {
      switches[name] = words;
      map.switches[name] ??= on;
    }
    fill(this.tools, [camera.globe, scene.mode, switches], () =>
      scene.mode === "preview" ? [] : this.#tools(switches),
    );
    for (const box of this.tools.querySelectorAll("input")) box.checked = Boolean(map.switches[box.name]);
    fill(this.rail, [scene.mode, map.ruler.on], () => this.#rail());
    this.search.node.hidden = scene.mode === "preview";
    this.search.update();
    const link = ({ text, href }) => (href ? element("a", { href, target: "_blank", rel: "noopener" }, text) : text);
    const { notice } = map.basemap;
    fill(this.credit, [map.credits, notice], () => [
      notice && element("strong", { role: "status" }, notice),
      ...map.credits.flatMap((credit, at) => [at > 0 && ", ", link(credit)]),
    ]);
  }

  // Updates the hint, the legend and the scale bar for the frame just drawn.
  afterPaint() {
    const { projection, overlay, ruler, pin, kind, routing, route, notice, scene } = this.map;
    const { verdict } = overlay.frame;
    const inputs = [verdict?.words, notice, kind, routing, route.length, ruler.on, ruler.ends, pin, scene.mode];
    fill(this.hint, inputs, () => this.#hint(verdict));
    this.hint.classList.toggle("so-provisional", Boolean(verdict && !verdict.settled));
    this.legend.update();
    if (!(projection.kmPerPixel > 0)) return;
    const { widthPx, words } = scaleBar(projection.kmPerPixel);
    this.scale.style.width = `${Math.round(widthPx)}px`;
    fill(this.scale, words, () => [words]);
  }

  #palette() {
    const { map } = this;
    const choice = (kind, words) =>
      button([swatch(symbol(kind, map.theme)), words], () => map.choose(map.kind === kind.id ? null : kind.id), {
        "aria-pressed": map.kind === kind.id,
        title: `${kind.label}, ${kind.band}`,
      });
    const { kinds, quick_kinds: quick } = map.scene;
    const near = kinds.filter((kind) => quick.includes(kind.id) || kind.id === map.kind);
    const all = () =>
      kinds.map((kind) => choice(kind, element("span", {}, kind.label, element("small", {}, kind.band))));
    const words = [
      element("span", { class: "so-wide" }, "All kinds"),
      element("span", { class: "so-narrow" }, "Place"),
    ];
    return [
      element("b", { class: "so-wide" }, "Place"),
      ...near.map((kind) => choice(kind, kind.short)),
      lazyMenu(words, all),
    ];
  }

  // Hides the buttons under Place, starting with the last, until the bar fits.
  #fitPalette() {
    const quick = [...this.palette.querySelectorAll(":scope > button")];
    for (const item of quick) item.hidden = false;
    const pressedLast = (a, b) => (a.ariaPressed === "true") - (b.ariaPressed === "true");
    const fits = () => this.tools.getBoundingClientRect().right <= this.top.getBoundingClientRect().right + 1;
    for (const item of quick.reverse().sort(pressedLast)) item.hidden = !fits();
  }

  #tools(switches) {
    const { map } = this;
    const { camera } = map;
    const toggles = Object.entries(switches).map(([name, words]) => {
      const onchange = (event) => map.flip(name, event.target.checked);
      return element("label", {}, element("input", { type: "checkbox", name, onchange }), words);
    });
    const item = (words, act, attributes) =>
      button(
        words,
        () => {
          this.closeMenus();
          act();
        },
        attributes,
      );
    const turn = (place) =>
      item(camera.globe ? "Flat map" : "Globe", () => camera.setGlobe(!camera.globe), { class: place });
    return [
      menu("Layers", ...toggles),
      menu(
        [element("span", { class: "so-wide" }, "Zoom to"), element("span", { class: "so-narrow" }, "View")],
        item("All stations", () => camera.fly(map.scene.home)),
        item("The selection", () => camera.fly(map.scene.selection_box ?? map.scene.home)),
        item("The whole world", () => camera.fly(null)),
        turn("so-narrow"),
      ),
      turn("so-wide"),
    ];
  }

  #rail() {
    const { map } = this;
    const ruler = iconButton(RULER, "Measure", () => map.measure(!map.ruler.on));
    ruler.ariaPressed = map.ruler.on;
    return [
      iconButton("M12 6v12M6 12h12", "Zoom in", () => map.camera.zoomBy(1)),
      iconButton("M6 12h12", "Zoom out", () => map.camera.zoomBy(-1)),
      ...(map.scene.mode === "preview" ? [] : [ruler, iconButton(CAMERA, "Save as a picture", () => savePicture(map))]),
    ];
  }

  #hint(verdict) {
    const { map } = this;
    if (verdict) return [verdict.words];
    if (map.notice) return [map.notice];
    if (map.ruler.on) return map.ruler.hint;
    const kind = map.scene.kinds.find((item) => item.id === map.kind);
    if (!kind) return [];
    if (map.routing) {
      return [
        `Click each ${map.routing === "area" ? "corner" : "point"} of the ${map.routing} (${map.route.length} so far).`,
        map.routeIsWhole && button(`Finish ${map.routing}`, () => map.finishRoute()),
        button("Cancel", () => map.choose(null)),
      ];
    }
    return [
      `Click the map to place: ${kind.label}`,
      map.pin && button("At the place found", () => map.place(map.pin.place)),
      kind.airborne && button("Draw a route", () => map.choose(kind.id, "route")),
      kind.airborne && button("Draw an area", () => map.choose(kind.id, "area")),
      button("Done", () => map.choose(null)),
    ];
  }

  showCursor(place) {
    this.cursor.textContent = place ? placeText(place) : "";
  }

  showTip(lines, x, y) {
    const { tip, map } = this;
    tip.hidden = !lines;
    if (!lines) return;
    tip.replaceChildren(element("b", {}, lines[0]), ...lines.slice(1).map((line) => element("div", {}, line)));
    tip.style.left = `${Math.max(4, Math.min(x + 16, map.root.clientWidth - tip.offsetWidth - 4))}px`;
    // A tooltip about rings stands further off, so that it does not hide a small one.
    tip.style.top = `${Math.min(y + (map.pointed?.shapes.length ? 56 : 16), map.root.clientHeight - tip.offsetHeight - 4)}px`;
  }
}
