// The map itself, with one instance for each name. It outlives Streamlit's reruns and changes of page, so the view
// never resets.
import { keepInAddress, takeFromAddress } from "./address.js";
import { Basemap, cellsAt } from "./basemap.js";
import { Camera } from "./camera.js";
import { newId, Outbox, Parts, promptly } from "./channel.js";
import { Clock } from "./clock.js";
import { Controls } from "./controls.js";
import { element } from "./dom.js";
import { listenToGestures } from "./gestures.js";
import { listenToKeys } from "./keys.js";
import { Mover, rounded } from "./mover.js";
import { Overlay } from "./overlay.js";
import { hover, hoverAgain, listenToPointer, stopHovering } from "./pointer.js";
import { Projection } from "./projection.js";
import { Ruler } from "./ruler.js";
import { sceneOf } from "./scene.js";
import { Stage } from "./stage.js";
import { THEMES } from "./theme.js";

const SERVER_SWITCHES = ["all_rings", "reached"];
const NOTICE_MS = 4000;
const EDGE_PX = 60;
const maps = (window.standoffMaps = {});

// Starts to read the offline map, while Streamlit is still loading.
export const prepare = cellsAt;

export function show(component, urls) {
  (maps[component.data.name] ??= new LiveMap(component.data.name, urls)).receive(component);
}

class LiveMap {
  outbox = new Outbox();
  parts = new Parts();
  switches = { contours: true, lines: true, names: true };
  theme = THEMES.light;
  kind = null; // Being placed.
  routing = false;
  route = [];
  pin = null; // The place last found.
  pointed = null; // The rings and stations that stand out, for what is under the pointer.
  notice = null;
  #timers = {};
  #frame = 0;
  #groundDue = true;
  #viewSentFor;

  constructor(name, urls) {
    this.name = name;
    this.stage = new Stage(this, urls.deck);
    this.camera = new Camera(this);
    const above = element("canvas", { "aria-hidden": true });
    const named = { role: "application", "aria-label": "Map", "aria-describedby": `so-keys-${name}`, tabindex: 0 };
    this.surface = element("div", { class: "so-surface", ...named }, this.stage.plain, this.stage.webgl, above);
    this.root = element("div", { class: "so-map", "data-name": name }, this.surface);
    this.overlay = new Overlay(above);
    this.mover = new Mover(this);
    this.ruler = new Ruler(this);
    this.clock = new Clock(this);
    this.controls = new Controls(this);
    this.root.append(...this.controls.nodes);
    this.basemap = new Basemap(urls, () => this.refresh());
    listenToPointer(this);
    listenToGestures(this);
    listenToKeys(this);
    setInterval(() => {
      if (this.#followTheme()) this.refresh();
      this.#writeAddress();
    }, 700);
    new ResizeObserver(() => this.refresh()).observe(this.root);
    addEventListener("pagehide", () => this.#writeAddress());
    document.fonts.addEventListener("loadingdone", () => this.redraw());
  }

  get view() {
    return this.camera.view;
  }

  get globe() {
    return this.camera.globe;
  }

  get credits() {
    return this.basemap.credits(this);
  }

  // The selected station's row, or null. A selection that is still on its way to the server counts.
  get selectedRow() {
    const { scene } = this;
    const sent = this.outbox.pending.findLast(({ type }) => ["select", "move"].includes(type));
    if (sent) return sent.row;
    return scene.mode === "edit" && !scene.finding ? (scene.selected[0] ?? null) : null;
  }

  receive({ data, parentElement, setTriggerValue }) {
    const { outbox } = this;
    outbox.deliver = (batch) => promptly(() => setTriggerValue("events", batch));
    if (this.root.parentElement !== parentElement) parentElement.append(this.root);
    this.root.dataset.mode = data.mode;
    const parts = this.parts.resolve(data.parts);
    outbox.acknowledge(data.ack);
    if (!parts) return outbox.pending.some(({ type }) => type === "resend") || outbox.send({ type: "resend" });

    const before = this.scene;
    const scene = (this.scene = sceneOf(data, parts, before));
    const opened = before?.study !== scene.study;
    if (!outbox.pending.some(({ type }) => type === "switch")) Object.assign(this.switches, scene.switches);
    const placing = scene.mode === "edit" ? scene.placing : null;
    if (placing !== this.kind && !outbox.pending.some(({ type }) => type === "kind")) this.#hold(placing);
    this.#followTheme();
    this.clock.follow(scene);
    if (opened) this.#open();
    if (scene.focus && scene.focus.id !== before?.focus?.id) this.#focus(scene.focus);
    const answered = !outbox.pending.length;
    this.refresh();
    this.paint();
    if (scene.points !== before?.points) hoverAgain(this);
    if (answered) this.root.dispatchEvent(new CustomEvent("standoff:updated", { bubbles: true }));
  }

  #open() {
    this.ruler.set(false);
    this.pin = null;
    const linked = this.scene.mode === "preview" ? null : takeFromAddress();
    this.controls.update();
    this.controls.legend.update();
    this.camera.restore(linked);
    if (Number.isFinite(linked?.timeS)) this.clock.goTo(linked.timeS);
  }

  #focus({ box, time_s: timeS, fraction, follow }) {
    if (follow) return this.#keepInView(this.scene.selected_place);
    if (Number.isFinite(timeS)) this.clock.goTo(timeS);
    else if (Number.isFinite(fraction)) this.clock.goToFraction(fraction);
    this.fly(box);
  }

  #keepInView(place) {
    if (!place || !this.projection) return;
    const { width, height } = this.projection;
    const [x, y] = this.projection.pixel(place) ?? [-1, -1];
    if (Math.min(x, y, width - x, height - y) < EDGE_PX) this.camera.centreOn(place);
  }

  fly(box) {
    this.camera.fly(box);
  }

  #followTheme() {
    const probe = getComputedStyle(this.root).getPropertyValue("--st-background-color").trim();
    const theme = parseInt(probe.slice(1, 3), 16) < 128 ? THEMES.dark : THEMES.light;
    if (!this.root.isConnected || theme === this.theme) return false;
    this.theme = theme;
    this.root.classList.toggle("so-dark", theme.dark);
    return true;
  }

  #writeAddress() {
    const { clock } = this;
    if (!this.root.isConnected || !this.projection || this.scene.mode === "preview" || clock.playing) return;
    this.camera.remember();
    keepInAddress(this.camera.frame, clock.dated && clock.now !== clock.home[0] ? clock.now : null);
  }

  #later(name, delayMs, act) {
    clearTimeout(this.#timers[name]);
    this.#timers[name] = setTimeout(act, delayMs);
  }

  viewChanged() {
    this.refresh();
    stopHovering(this);
    this.#later("rested", 150, () => {
      this.#writeAddress();
      const { projection, surface } = this;
      if (projection && surface.matches(":focus[data-keys=true]"))
        hover(this, projection.width / 2, projection.height / 2);
    });
  }

  flip(name, on) {
    this.switches[name] = on;
    SERVER_SWITCHES.includes(name) ? this.send({ type: "switch", name, on }) : this.refresh();
  }

  // Starts placing a kind of station, or with null stops placing and measuring. `routing` is "route" or "area".
  choose(kind, routing = false) {
    if (this.ruler.on && this.scene.profiled) this.send({ type: "profile", ends: null });
    this.ruler.set(false);
    if (kind !== this.kind) this.send({ type: "kind", kind });
    this.#hold(kind, routing);
    this.controls.closeMenus();
    if (this.root.contains(document.activeElement)) this.surface.focus({ preventScroll: true });
    this.refresh();
  }

  #hold(kind, routing = false) {
    Object.assign(this, { kind, routing, route: [] });
    this.surface.dataset.cursor = kind ? "place" : "";
  }

  measure(on) {
    this.choose(null);
    this.ruler.set(on);
    this.refresh();
  }

  place(place) {
    if (this.routing) this.route.push(Object.values(rounded(place)));
    else this.send({ type: "place", id: newId(), kind: this.kind, ...rounded(place) });
    if (place === this.pin?.place) this.pin = null;
    this.refresh();
  }

  get routeIsWhole() {
    return this.route.length > (this.routing === "area" ? 2 : 1);
  }

  finishRoute() {
    const [lon, lat] = this.route[0];
    const track = this.routing === "area" ? { type: "Polygon", coordinates: [this.route] } : this.route;
    this.send({ type: "place", id: newId(), kind: this.kind, lon, lat, track });
    this.choose(null);
  }

  select(row) {
    const { mode, labels, selected } = this.scene;
    const id = row === null ? null : labels.ids[row];
    if (mode === "edit" && (id || (row === null && selected.length))) this.send({ type: "select", id, row });
  }

  // Sends an action to the server, after any unfinished move by the arrow keys. Returns the event's number.
  send(event) {
    this.mover.drop();
    this.redraw();
    return this.#post(event);
  }

  // Sends a request that changes nothing. Its answer arrives in the scene's slot of that name.
  ask(slot, question) {
    this.#post({ ...question, type: "ask", slot });
  }

  #post(event) {
    this.root.dataset.ready = false;
    return this.outbox.send(event);
  }

  announce(words) {
    this.controls.said.textContent = words;
  }

  tell(words) {
    this.notice = words;
    this.announce(words);
    this.redraw();
    this.#later("notice", NOTICE_MS, () => {
      this.notice = null;
      this.redraw();
    });
  }

  refresh() {
    this.#groundDue = true;
    this.redraw();
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => this.paint());
    this.root.dataset.ready = false;
  }

  paint() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    if (!this.scene || this.root.clientWidth < 2) return;
    if (this.#groundDue && this.stage.update()) {
      this.#groundDue = false;
      this.controls.update();
    }
    // Otherwise deck.gl calls back when it has drawn, so that the two canvases move together.
    if (this.stage.current) this.paintOverlay();
  }

  paintOverlay() {
    const { scene, controls, outbox, root } = this;
    const { viewport } = this.stage;
    if (!root.isConnected) return;
    this.projection = new Projection(viewport);
    this.overlay.draw(this, this.projection, controls.covered);
    controls.afterPaint();
    const drawn = this.basemap.loaded && !this.#groundDue;
    if (drawn) root.dataset.drawn = true;
    if (root.dataset.drawn) this.#follow();
    root.dataset.ready = drawn && !outbox.pending.length && !this.mover.held && !scene.partial;
  }

  // Once the map is drawn, asks for a large study's names, rings and lines, and then for the rest of the page.
  #follow() {
    const { scene } = this;
    if (scene.wants_view && scene.wants_view !== this.#viewSentFor) {
      this.#viewSentFor = scene.wants_view;
      this.send({ type: "view", box: this.stage.viewport.getBounds() });
    }
    if (this.outbox.pending.length) return;
    if (scene.partial) this.ask("rest", {});
    else if (scene.page_is_behind) this.#post({ type: "drawn" });
  }
}
