// The ground under the overlay. On the flat map it is one picture on a plain canvas. deck.gl, which takes seconds to
// start without a GPU, is fetched only for the globe and for tiles.
import { element } from "./dom.js";
import { groundLayers, plainGroundLayers } from "./ground.js";
import { reset } from "./symbols.js";
import { FlatViewport } from "./viewport.js";

const NO_WEBGL = "The globe and map tiles need WebGL, which this browser has switched off.";
const sameItems = (these, those) => these.length === those?.length && these.every((item, at) => item === those[at]);
let script;

export class Stage {
  state = "absent"; // deck.gl's; then "loading", and "ready" or "failed".
  withDeck = false;
  viewport = null; // The one last drawn.
  #shown = {};
  #refused = false;

  constructor(map, deckUrl) {
    Object.assign(this, { map, deckUrl });
    [this.plain, this.webgl] = [0, 1].map(() => element("canvas", { "aria-hidden": true }));
    this.webgl.style.visibility = "hidden";
  }

  // Brings the ground up to date with the view and the scene; false while it waits for deck.gl or its first squares.
  update() {
    const { map } = this;
    const { scene, theme, switches, camera, basemap } = map;
    const layered = basemap.needsDeck({ scene, switches });
    if ((camera.globe || layered) && this.state === "absent") this.#start();
    if (this.state === "loading") return false;
    if (this.state === "failed") {
      if (camera.globe || (layered && !this.#refused)) map.tell(NO_WEBGL);
      if (camera.globe) camera.setGlobe(false);
      this.#refused = layered;
    }
    const { globe, view, size } = camera;
    const withDeck = (this.withDeck = (globe || layered) && this.state === "ready");
    const viewport = globe
      ? this.views[1].makeViewport({ ...size, viewState: view })
      : new FlatViewport({ ...view, ...size });
    const layers = basemap.layers({ scene, theme, switches, globe, view, viewport, withDeck });
    if (basemap.ground.opening) return false;
    const results = withDeck ? groundLayers(scene, theme, globe) : plainGroundLayers(scene, theme);
    this.#show([...layers, ...results].filter(Boolean), viewport, view, globe);
    return true;
  }

  async #start() {
    this.state = "loading";
    script ??= new Promise((onload, onerror) =>
      document.head.append(element("script", { src: `${this.deckUrl}index.js`, onload, onerror })),
    );
    try {
      await script;
      await new Promise((onLoad, reject) => {
        const onError = (error) => (this.state === "loading" ? reject(error) : console.error(error));
        const events = { onLoad, onError, onAfterRender: () => this.#drawn() };
        const viewState = { longitude: 0, latitude: 0, zoom: 0 };
        this.deck = new deck.Deck({
          canvas: this.webgl,
          viewState,
          _pickable: false,
          getCursor: () => "inherit",
          ...events,
        });
      });
      this.webgl.removeAttribute("tabindex");
      this.views = [
        new deck.MapView({ id: "flat", repeat: true }),
        new deck._GlobeView({ id: "globe", resolution: 3 }),
      ];
      this.state = "ready";
    } catch (error) {
      console.error(error);
      this.state = "failed";
    }
    this.map.refresh();
  }

  // Whether the last update has been drawn.
  get current() {
    return this.state !== "loading" && this.viewport !== null && !this.#shown.due;
  }

  // Draws the layers, but only if they or the view have changed, because drawing is slow without a GPU.
  #show(layers, viewport, view, globe) {
    const before = this.#shown;
    const camera = [view, viewport.width, viewport.height, globe, this.withDeck];
    const content = layers.flatMap(({ id, props }) => [id, props.data, props.image, props.visible, props.opacity]);
    content.push(this.map.theme, this.withDeck);
    const [moved, changed] = [!sameItems(camera, before.camera), !sameItems(content, before.content)];
    if (!moved && !changed) return;
    this.#shown = { camera, content, withDeck: this.withDeck, due: this.withDeck };
    if (this.withDeck) {
      this.deck.setProps({ views: this.views[+globe], viewState: view, ...(changed && { layers }) });
      this.deck.layerManager.setNeedsRedraw("asked");
    } else {
      if (moved) this.viewport = viewport;
      this.#paint(layers);
      if (this.webgl.style.visibility !== "hidden") this.deck.setProps({ layers: [] });
      this.#uncover(this.plain);
    }
  }

  #drawn() {
    if (!this.withDeck || !this.#shown.withDeck) return;
    // Between two pages the canvas has no size; deck.gl draws again when it gets one.
    const [viewport] = this.deck.getViewports();
    this.#shown.due = !(viewport?.width > 1);
    if (this.#shown.due) return;
    this.viewport = viewport;
    this.#uncover(this.webgl);
    this.map.paintOverlay();
  }

  #uncover(canvas) {
    for (const each of [this.plain, this.webgl]) each.style.visibility = each === canvas ? "" : "hidden";
  }

  // Paints the layers on the plain canvas, in every copy of the world that is in view. Each is a picture in Mercator's
  // projection, or polygons.
  #paint(layers) {
    const { viewport } = this;
    const pen = reset(this.plain, { width: viewport.width, height: viewport.height, ratio: 1 });
    const [viewWest, , viewEast] = viewport.getBounds();
    for (const { image, data, colour, bounds = [-180, -90, 180, 90], ...look } of layers.map(({ props }) => props)) {
      const [west, south, east, north] = bounds;
      Object.assign(pen, { globalAlpha: look.opacity ?? 1, imageSmoothingEnabled: !look.sharp });
      for (let shift = 360 * Math.ceil((viewWest - east) / 360); west + shift < viewEast; shift += 360) {
        const pixel = ([lon, lat]) => viewport.project([lon + shift, lat]);
        if (image) {
          // On whole pixels, which is quicker, and leaves no seam between two copies.
          const [left, top, right, bottom] = [...pixel([west, north]), ...pixel([east, south])].map(Math.round);
          pen.drawImage(image, left, top, right - left, bottom - top);
        } else {
          pen.beginPath();
          for (const ring of data.flat()) {
            pen.moveTo(...pixel(ring[0]));
            for (const place of ring) pen.lineTo(...pixel(place));
          }
          pen.fillStyle = colour;
          pen.fill("evenodd");
        }
      }
    }
  }

  // Returns the ground's canvas, to be copied at once, because WebGL keeps its picture only until this task ends.
  snapshot() {
    if (!this.withDeck) return this.plain;
    this.deck.redraw("snapshot");
    return this.webgl;
  }
}
