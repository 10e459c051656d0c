// One live map for each name. It outlives Streamlit's reruns and changes of page, so the view never resets.
import { Basemap } from "./basemap.js";
import { newId, Outbox, Parts, unpack } from "./channel.js";
import { Controls, element } from "./controls.js";
import { Overlay } from "./overlay.js";
import { listen } from "./pointer.js";
import { Projection, sphereKm, wrap } from "./projection.js";
import { THEMES } from "./theme.js";

const WORLD_VIEW = { longitude: 10, latitude: 25, zoom: 0.9 };
const GLOBE_KM = 10500; // With so many km from top to bottom at the centre's scale, the globe just fits.
const globeZoom = (acrossKm, height, latitude) =>
  Math.log2((40075 * Math.cos((latitude * Math.PI) / 180) * height) / (512 * acrossKm));
const SERVER_SWITCHES = ["all_rings", "reached"];
const maps = (window.standoffMaps = {});

export function show(component, urls) {
  (maps[component.data.name] ??= new LiveMap(component.data.name, urls)).receive(component);
}

class LiveMap {
  outbox = new Outbox();
  parts = new Parts();
  switches = { contours: true, lines: true, names: true, countries: true, online: false };
  theme = THEMES.light;
  view = WORLD_VIEW;
  globe = false;
  kind = null;
  routing = false;
  route = [];
  drag = null;
  time = 0;

  constructor(name, urls) {
    this.name = name;
    const [below, above] = [
      element("canvas"),
      element("canvas", { class: "so-overlay", role: "img", "aria-label": "Map" }),
    ];
    this.surface = element("div", { class: "so-surface" }, below, above);
    this.root = element("div", { class: "so-map", "data-name": name }, this.surface);
    this.overlay = new Overlay(above);
    this.controls = new Controls(this);
    this.root.append(...this.controls.nodes);
    this.basemap = new Basemap(urls.borders, () => this.refresh(), urls);
    for (const [name, { on }] of Object.entries(this.basemap.switches ?? {})) this.switches[name] = on;
    listen(this);
    setInterval(() => this.#followTheme() && this.refresh(), 700);
    document.fonts.addEventListener("loadingdone", () => this.redraw());
  }

  receive({ data, parentElement, setTriggerValue }) {
    this.outbox.deliver = (batch) => setTriggerValue("events", batch);
    if (this.root.parentElement !== parentElement) parentElement.append(this.root);
    this.root.dataset.mode = data.mode;
    const parts = this.parts.resolve(data.parts);
    this.outbox.acknowledge(data.ack);
    if (!parts)
      return this.outbox.pending.some((event) => event.type === "resend") || this.outbox.send({ type: "resend" });

    const slots = Object.fromEntries(Object.entries(data.slots).map(([name, key]) => [name, parts.get(key)]));
    const { points } = slots;
    points.degrees ??= unpack(points.lon_lat, Float32Array);
    points.kind ??= unpack(points.kind_codes, Uint8Array);
    points.status ??= unpack(points.status_codes, Uint8Array);
    const before = this.scene;
    const contours = data.contours.map(([key, station]) => Object.assign(parts.get(key), { station }));
    this.scene = { ...data, ...slots, contours };
    if (!this.outbox.pending.some((event) => event.type === "switch")) Object.assign(this.switches, data.switches);
    if (data.mode !== "edit" || before?.study !== data.study) [this.kind, this.routing, this.route] = [null, false, []];

    this.#followTheme();
    this.deck ??= this.#start();
    if (before?.study !== data.study) this.#restoreView();
    if (data.focus && data.focus.id !== before?.focus?.id) this.fly(data.focus.box);
    this.#placeAircraft();
    this.refresh();
    this.#paint();
    if (this.outbox.pending.length) return;
    this.root.dispatchEvent(new CustomEvent("standoff:updated", { bubbles: true }));
    if (data.page_is_behind) this.send({ type: "drawn" });
  }

  #start() {
    return new deck.Deck({
      canvas: this.surface.firstChild,
      views: this.#views(),
      viewState: this.view,
      controller: {
        doubleClickZoom: false,
        dragRotate: false,
        touchRotate: false,
        keyboard: { rotateSpeedX: 0, rotateSpeedY: 0 },
      },
      _pickable: false,
      getCursor: () => "inherit",
      onViewStateChange: ({ viewState }) => this.#setView(viewState),
      onAfterRender: () => this.#paint(),
      onError: (error) => {
        console.error(error);
        if (!this.projection)
          this.controls.hint.textContent = "The map needs WebGL, which this browser has switched off.";
      },
    });
  }

  #views() {
    return this.globe
      ? new deck._GlobeView({ id: "globe", resolution: 3 })
      : new deck.MapView({ id: "flat", repeat: true });
  }

  #followTheme() {
    const probe = getComputedStyle(this.root).getPropertyValue("--st-background-color").trim();
    const theme = parseInt(probe.slice(1, 3), 16) < 128 ? THEMES.dark : THEMES.light;
    if (!this.root.isConnected || theme === this.theme) return false;
    this.theme = theme;
    this.root.classList.toggle("so-dark", theme === THEMES.dark);
    return true;
  }

  #setView({ longitude, latitude, zoom }, transition = {}) {
    this.view = { longitude: wrap(longitude), latitude, zoom };
    this.deck.setProps({ viewState: { ...this.view, minZoom: this.globe ? -5 : 0, maxZoom: 17, ...transition } });
    if (this.scene.mode !== "preview")
      sessionStorage.setItem(`standoff:${this.scene.study}`, JSON.stringify([this.view, this.globe]));
    this.#setLayers();
  }

  #restoreView() {
    const [view, globe] = JSON.parse(sessionStorage.getItem(`standoff:${this.scene.study}`)) ?? [];
    if (view) this.setGlobe(globe);
    this.#setView(view ?? this.#fit(this.scene.home));
  }

  #fit(box) {
    const width = this.root.clientWidth || 900,
      height = this.root.clientHeight || 500;
    if (this.globe) return this.#fitGlobe(box ?? [-170, -60, 190, 90], height);
    if (!box) return WORLD_VIEW;
    const [west, south, east, north] = box.map((value, at) =>
      at % 2 ? Math.max(-84.9, Math.min(84.9, value)) : value,
    );
    const legend =
      this.scene.mode !== "preview" && this.controls.legend.open && width > 800 && east - west < 200 ? 250 : 0;
    const padding = { left: 20 + legend, right: 20, top: 50, bottom: this.scene.tracks.length ? 70 : 20 };
    const { longitude, latitude, zoom } = new deck.WebMercatorViewport({ width, height }).fitBounds(
      [
        [west, south],
        [east, north],
      ],
      { padding, maxZoom: 11 },
    );
    return { longitude, latitude, zoom: Math.max(zoom, Math.log2(height / 512)) };
  }

  #fitGlobe([west, south, east, north], height) {
    const centre = [(west + east) / 2, Math.max(-85, Math.min(85, (south + north) / 2))];
    const reachKm = Math.max(
      ...[
        [west, south],
        [west, north],
        [centre[0], south],
        [centre[0], north],
      ].map((corner) => sphereKm(centre, corner)),
    );
    return {
      longitude: centre[0],
      latitude: centre[1],
      zoom: globeZoom(Math.min(2.3 * reachKm, GLOBE_KM), height, centre[1]),
    };
  }

  fly(box) {
    // The flat map cannot show what lies round a pole.
    if (box && Math.abs(box[1] + box[3]) / 2 > 82 && !this.globe) this.setGlobe(true);
    const still = this.globe || !this.projection || matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#setView(
      this.#fit(box),
      still ? {} : { transitionDuration: 700, transitionInterpolator: new deck.FlyToInterpolator() },
    );
  }

  zoomBy(steps) {
    this.#setView({ ...this.view, zoom: Math.max(this.globe ? -5 : 0, Math.min(17, this.view.zoom + steps)) });
  }

  setGlobe(globe) {
    this.globe = globe;
    this.deck.setProps({ views: this.#views() });
    const least = globe ? globeZoom(GLOBE_KM, this.root.clientHeight || 500, this.view.latitude) : 0;
    this.#setView({ ...this.view, zoom: Math.max(this.view.zoom, least) });
    this.refresh();
  }

  flip(name, on) {
    this.switches[name] = on;
    SERVER_SWITCHES.includes(name) ? this.send({ type: "switch", name, on }) : this.refresh();
  }

  choose(kind, routing = false) {
    Object.assign(this, { kind, routing, route: [] });
    this.surface.dataset.cursor = kind ? "place" : "";
    this.controls.closeMenus();
    this.refresh();
  }

  finishRoute() {
    const [lon, lat] = this.route[0];
    this.send({ type: "place", id: newId(), kind: this.kind, lon, lat, track: this.route });
    this.choose(null);
  }

  send(event) {
    this.outbox.send(event);
    this.root.dataset.ready = false;
    if (event.type === "place") this.redraw();
  }

  setTime(fraction) {
    this.time = fraction;
    this.#placeAircraft();
    this.redraw();
  }

  // Timed tracks share one clock; one without times runs from start to end over the slider.
  #placeAircraft() {
    const timed = this.scene.tracks.filter((track) => track.timed);
    const [start, end] = [
      Math.min(...timed.map((track) => track.marks[0])),
      Math.max(...timed.map((track) => track.marks.at(-1))),
    ];
    const now = start + this.time * (end - start);
    for (const track of this.scene.tracks) {
      const { marks, samples } = track;
      const mark = Math.max(marks[0], Math.min(marks.at(-1), track.timed ? now : this.time * marks.at(-1)));
      const next = Math.max(
        1,
        marks.findIndex((value) => value >= mark),
      );
      const share = (mark - marks[next - 1]) / (marks[next] - marks[next - 1]) || 0;
      const [from, to] = [samples[next - 1], samples[next]];
      track.now = [wrap(from[0] + share * wrap(to[0] - from[0])), from[1] + share * (to[1] - from[1])];
      track.inside = track.spans.some(([enters, leaves]) => mark >= enters && mark <= leaves);
    }
    const when = timed.length
      ? `${new Date(now * 1000).toISOString().slice(0, 16).replace("T", " ")} UTC`
      : `${Math.round(this.time * 100)} % of the route`;
    this.controls.clock.textContent = when + (this.scene.tracks.some((track) => track.inside) ? " · in conflict" : "");
  }

  #setLayers() {
    const { scene, theme, switches, globe } = this;
    const layers = this.basemap.layers({
      scene,
      theme,
      switches,
      globe,
      zoom: this.view.zoom,
      view: this.view,
      viewport: this.projection?.viewport,
    });
    // deck.gl repaints for any new list of layers, which is slow without a GPU.
    const inputs = [
      theme,
      globe,
      ...layers.flatMap((layer) =>
        layer ? [layer.id, layer.props.data, layer.props.image, layer.props.visible, layer.props.opacity] : [],
      ),
    ];
    if (inputs.length !== this.drawn?.length || inputs.some((item, at) => item !== this.drawn[at]))
      this.deck.setProps({ layers });
    this.drawn = inputs;
  }

  refresh() {
    if (!this.deck) return;
    this.#setLayers();
    this.controls.update();
    this.redraw();
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => this.#paint());
  }

  #paint() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    const viewport = this.deck?.isInitialized && this.deck.getViewports()[0];
    if (!viewport || !this.root.isConnected || viewport.width < 2) return;
    const projection = (this.projection = new Projection(viewport));
    const pending = (type) => this.outbox.pending.filter((event) => event.type === type);
    const moving = new Map([
      ...pending("move").map((event) => [event.id, event.shown]),
      ...(this.drag ? [[this.drag.id, this.drag.to]] : []),
    ]);
    const { scene, theme, switches, basemap, route } = this;
    const large = scene.mode === "present";
    this.overlay.draw({
      projection,
      scene,
      theme,
      switches,
      basemap,
      route,
      moving,
      large,
      placing: pending("place"),
      covered: this.controls.covered,
    });
    this.controls.showScale(projection.kmPerPixel);
    this.root.dataset.ready = this.basemap.loaded && !this.outbox.pending.length;
    if (scene.wants_view && scene.wants_view !== this.viewSentFor) {
      this.viewSentFor = scene.wants_view;
      this.send({ type: "view", box: viewport.getBounds() });
    }
  }
}
