// deck.gl, which holds the camera and draws the ground, flat or as a globe.
import { frameText } from "./address.js";
import { clamp, RAD, sphereKm, wrap } from "./geodesy.js";

const WORLD_VIEW = { longitude: 10, latitude: 25, zoom: 0.9 };
const GLOBE_KM = 10500; // With so many km from top to bottom at the centre's scale, the globe just fits.
const MOST_ZOOM = 17;
const kmAtZoomZero = (latitude) => (40075 * Math.cos(clamp(latitude, -89.9, 89.9) * RAD)) / 512;
const zoomFor = (km, pixels, latitude) => Math.log2((kmAtZoomZero(latitude) * pixels) / km);

export class Camera {
  view = WORLD_VIEW;
  globe = false;
  #layers = [];

  constructor(map, canvas) {
    this.map = map;
    this.deck = new deck.Deck({
      canvas,
      views: this.#views(),
      viewState: this.view,
      controller: { doubleClickZoom: false, dragRotate: false, touchRotate: false, keyboard: false },
      _pickable: false,
      getCursor: () => "inherit",
      onLoad: () => canvas.removeAttribute("tabindex"),
      onViewStateChange: ({ viewState }) => this.#set(viewState),
      onResize: () => map.refresh(),
      onAfterRender: () => map.paint(),
      onError: (error) => {
        console.error(error);
        if (!map.projection) map.fail("The map needs WebGL, which this browser has switched off.");
      },
    });
  }

  #views() {
    return this.globe
      ? new deck._GlobeView({ id: "globe", resolution: 3 })
      : new deck.MapView({ id: "flat", repeat: true });
  }

  get size() {
    return { width: this.map.root.clientWidth || 900, height: this.map.root.clientHeight || 500 };
  }

  // The one last drawn.
  get viewport() {
    return this.deck.isInitialized ? this.deck.getViewports()[0] : null;
  }

  // The view in terms that hold on any screen.
  get frame() {
    const { longitude, latitude, zoom } = this.view;
    const kmPerPixel = kmAtZoomZero(latitude) / 2 ** zoom;
    const { width, height } = this.size;
    return {
      lat: latitude,
      lon: longitude,
      widthKm: width * kmPerPixel,
      heightKm: height * kmPerPixel,
      globe: this.globe,
    };
  }

  get #leastZoom() {
    return this.globe ? -5 : 0;
  }

  #set({ longitude, latitude, zoom }, transition = {}) {
    const limit = this.globe ? 89.9 : 85;
    this.view = {
      longitude: wrap(longitude),
      latitude: clamp(latitude, -limit, limit),
      zoom: clamp(zoom, this.#leastZoom, MOST_ZOOM),
    };
    this.deck.setProps({ viewState: { ...this.view, minZoom: this.#leastZoom, maxZoom: MOST_ZOOM, ...transition } });
    const { mode, study } = this.map.scene;
    const kept = JSON.stringify([this.view, this.globe, frameText(this.frame)]);
    if (mode !== "preview") sessionStorage.setItem(`standoff:${study}`, kept);
    this.map.viewChanged();
  }

  // A link's view comes first, unless it is this tab's own, which is kept more exactly; then the whole study.
  restore(linked) {
    const [view, globe, text] = JSON.parse(sessionStorage.getItem(`standoff:${this.map.scene.study}`)) ?? [];
    if (linked?.frame && linked.text !== text) {
      const { lat, lon, widthKm, heightKm } = linked.frame;
      const { width, height } = this.size;
      this.setGlobe(linked.frame.globe);
      const zoom = Math.min(zoomFor(widthKm, width, lat), zoomFor(heightKm, height, lat));
      return this.#set({ longitude: lon, latitude: lat, zoom });
    }
    if (view) this.setGlobe(globe);
    this.#set(view ?? this.#fit(this.map.scene.home));
  }

  #fit(box) {
    if (this.globe) return this.#fitGlobe(box ?? [-170, -60, 190, 90]);
    if (!box) return WORLD_VIEW;
    const { width, height } = this.size;
    const [west, south, east, north] = box.map((value, at) => (at % 2 ? clamp(value, -84.9, 84.9) : value));
    const corners = [
      [west, south],
      [east, north],
    ];
    const padding = this.map.controls.padding(east - west < 200);
    const fitted = new deck.WebMercatorViewport({ width, height }).fitBounds(corners, { padding, maxZoom: 12 });
    return {
      longitude: fitted.longitude,
      latitude: fitted.latitude,
      zoom: Math.max(fitted.zoom, Math.log2(height / 512)),
    };
  }

  #fitGlobe([west, south, east, north]) {
    const centre = [(west + east) / 2, clamp((south + north) / 2, -85, 85)];
    const edges = [west, centre[0]].flatMap((lon) => [south, north].map((lat) => sphereKm(centre, [lon, lat])));
    const acrossKm = Math.min(2.3 * Math.max(...edges), GLOBE_KM);
    const { width, height } = this.size;
    return { longitude: centre[0], latitude: centre[1], zoom: zoomFor(acrossKm, Math.min(width, height), centre[1]) };
  }

  fly(box) {
    // The flat map cannot show what lies round a pole.
    if (box && Math.abs(box[1] + box[3]) / 2 > 82 && !this.globe) this.setGlobe(true);
    this.#glide(this.#fit(box));
  }

  // To the middle of the map, where Enter acts; with `acrossKm`, at that scale.
  centreOn([longitude, latitude], acrossKm = null) {
    if (Math.abs(latitude) > 82 && !this.globe) this.setGlobe(true);
    const { widthKm } = this.frame;
    this.#glide({ longitude, latitude, zoom: zoomFor(acrossKm ?? widthKm, this.size.width, latitude) });
  }

  #glide(view) {
    const still = this.globe || !this.map.projection || matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#set(view, still ? {} : { transitionDuration: 700, transitionInterpolator: new deck.FlyToInterpolator() });
  }

  zoomBy(steps) {
    this.#set({ ...this.view, zoom: this.view.zoom + steps });
  }

  // From the view last asked for, as keys repeat faster than the map is drawn.
  panBy(rightPx, downPx) {
    const { longitude, latitude, zoom } = this.view;
    const degPerPx = 360 / (512 * 2 ** zoom);
    const north = -downPx * degPerPx * Math.cos(latitude * RAD);
    this.#set({ longitude: longitude + rightPx * degPerPx, latitude: latitude + north, zoom });
  }

  setGlobe(globe) {
    this.globe = globe;
    this.deck.setProps({ views: this.#views() });
    const { width, height } = this.size;
    const least = globe ? zoomFor(GLOBE_KM, Math.min(width, height), this.view.latitude) : 0;
    this.#set({ ...this.view, zoom: Math.max(this.view.zoom, least) });
    this.map.refresh();
  }

  // deck.gl repaints for any new list of layers, which is slow without a GPU.
  show(layers) {
    const shown = layers.filter(Boolean);
    const inputs = shown.flatMap(({ id, props }) => [id, props.data, props.image, props.visible, props.opacity]);
    inputs.push(this.map.theme);
    if (inputs.length !== this.#layers.length || inputs.some((item, at) => item !== this.#layers[at])) {
      this.deck.setProps({ layers: shown });
    }
    this.#layers = inputs;
  }
}
