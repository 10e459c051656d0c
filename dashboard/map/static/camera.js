// The map's camera: its centre and zoom, on the flat map or the globe.
import { frameText } from "./address.js";
import { clamp, RAD, sphereKm, wrap } from "./geodesy.js";
import { eastingOf, FlatViewport, northingOf, placeAt, WORLD } from "./viewport.js";

const WORLD_VIEW = { longitude: 10, latitude: 25, zoom: 0.9 };
const GLOBE_KM = 10500; // With so many km from top to bottom at the centre's scale, the globe just fits.
const EDGE_DEG = 85;
const [MOST_ZOOM, MOST_FITTED_ZOOM] = [17, 12];
const MOST_KEPT_IN_SIGHT = 400;
const GLIDE_MS = 600;
const kmAtZoomZero = (latitude) => (40075 * Math.cos(clamp(latitude, -EDGE_DEG, EDGE_DEG) * RAD)) / WORLD;
const zoomFor = (km, pixels, latitude) => Math.log2((kmAtZoomZero(latitude) * pixels) / km);
const worldOf = ({ longitude, latitude }) => [eastingOf(longitude), northingOf(clamp(latitude, -EDGE_DEG, EDGE_DEG))];

function viewAt(x, y, zoom) {
  const [longitude, latitude] = placeAt(x, y);
  return { longitude, latitude, zoom };
}

export class Camera {
  view = WORLD_VIEW;
  globe = false;
  #glide = 0;

  constructor(map) {
    this.map = map;
  }

  get size() {
    return { width: this.map.root.clientWidth || 900, height: this.map.root.clientHeight || 500 };
  }

  // The view as a centre and a size in km, which mean the same on any screen.
  get frame() {
    const { longitude: lon, latitude: lat, zoom } = this.view;
    const kmPerPixel = kmAtZoomZero(lat) / 2 ** zoom;
    const { width, height } = this.size;
    return { lat, lon, widthKm: width * kmPerPixel, heightKm: height * kmPerPixel, globe: this.globe };
  }

  // Limits a zoom, so that the flat map always fills the height and the globe a good part of it.
  #zoomWithin(zoom, latitude) {
    const { width, height } = this.size;
    const least = this.globe ? zoomFor(2 * GLOBE_KM, Math.min(width, height), latitude) : Math.log2(height / WORLD);
    return clamp(zoom, least, MOST_ZOOM);
  }

  #set(view) {
    cancelAnimationFrame(this.#glide);
    const zoom = this.#zoomWithin(view.zoom, view.latitude);
    const edgeDeg = this.globe ? EDGE_DEG : Math.max(0, placeAt(0, WORLD - this.size.height / 2 / 2 ** zoom)[1]);
    this.view = { longitude: wrap(view.longitude), latitude: clamp(view.latitude, -edgeDeg, edgeDeg), zoom };
    this.map.viewChanged();
  }

  remember() {
    const kept = JSON.stringify([this.view, this.globe, frameText(this.frame)]);
    sessionStorage.setItem(`standoff:${this.map.scene.study}`, kept);
  }

  // Sets the opening view: the link's, or else this tab's last one, or else the whole study. If the link is this tab's
  // own, the stored view is used because it is more exact.
  restore(linked) {
    const [view, globe, text] = JSON.parse(sessionStorage.getItem(`standoff:${this.map.scene.study}`)) ?? [];
    if (linked?.frame && linked.text !== text) {
      const { lat, lon, widthKm, heightKm } = linked.frame;
      const { width, height } = this.size;
      this.globe = linked.frame.globe;
      const zoom = Math.min(zoomFor(widthKm, width, lat), zoomFor(heightKm, height, lat));
      return this.#set({ longitude: lon, latitude: lat, zoom });
    }
    if (view) this.globe = globe;
    this.#set(view ?? this.#fit(this.map.scene.home));
  }

  #fit(box) {
    if (this.globe) return this.#fitGlobe(box ?? [-170, -60, 190, 90]);
    if (!box) return WORLD_VIEW;
    const { legend, ...padding } = this.map.controls.padding(box[2] - box[0] < 200);
    const view = this.#fitFlat(box, padding);
    // A ring may run under the legend, but a station may not.
    return legend && this.#hasStationIn(view, legend) ? this.#fitFlat(box, { ...padding, left: legend.width }) : view;
  }

  // Whether a station would lie in the map's lower left corner, whose size is `corner`.
  #hasStationIn(view, corner) {
    const { width, height } = this.size;
    const { points } = this.map.scene;
    const viewport = new FlatViewport({ ...view, width, height });
    return [...points.receivers, ...points.lit].slice(0, MOST_KEPT_IN_SIGHT).some((row) => {
      const [lon, lat] = points.place(row);
      const [x, y] = viewport.project([view.longitude + wrap(lon - view.longitude), lat]);
      return x > 0 && x < corner.width && y < height && y > height - corner.height;
    });
  }

  #fitFlat(box, { left, right, top, bottom }) {
    const { width, height } = this.size;
    const [west, south] = worldOf({ longitude: box[0], latitude: box[1] });
    const [east, north] = worldOf({ longitude: box[2], latitude: box[3] });
    const scales = [
      Math.max(50, width - left - right) / (east - west),
      Math.max(50, height - top - bottom) / (north - south),
    ];
    const zoom = this.#zoomWithin(Math.min(Math.log2(Math.min(...scales)), MOST_FITTED_ZOOM));
    return viewAt(
      (west + east + (right - left) / 2 ** zoom) / 2,
      (south + north + (top - bottom) / 2 ** zoom) / 2,
      zoom,
    );
  }

  #fitGlobe([west, south, east, north]) {
    const centre = [(west + east) / 2, clamp((south + north) / 2, -EDGE_DEG, EDGE_DEG)];
    const edges = [west, centre[0]].flatMap((lon) => [south, north].map((lat) => sphereKm(centre, [lon, lat])));
    const acrossKm = Math.min(2.3 * Math.max(...edges), GLOBE_KM);
    const { width, height } = this.size;
    return { longitude: centre[0], latitude: centre[1], zoom: zoomFor(acrossKm, Math.min(width, height), centre[1]) };
  }

  fly(box) {
    // The flat map cannot show what lies round a pole.
    if (box && Math.abs(box[1] + box[3]) / 2 > 82 && !this.globe) this.setGlobe(true);
    this.#glideTo(this.#fit(box));
  }

  // Brings a place to the middle of the map, where Enter acts. `acrossKm` sets the width of the view.
  centreOn([longitude, latitude], acrossKm = this.frame.widthKm) {
    if (Math.abs(latitude) > 82 && !this.globe) this.setGlobe(true);
    const beyondKm = 4 * 111 * Math.max(0, Math.abs(latitude) - EDGE_DEG); // The centre stops short of a pole.
    this.#glideTo({ longitude, latitude, zoom: zoomFor(Math.max(acrossKm, beyondKm), this.size.width, latitude) });
  }

  #glideTo(to) {
    if (this.globe || !this.map.projection || matchMedia("(prefers-reduced-motion: reduce)").matches)
      return this.#set(to);
    const from = this.view;
    const [start, end] = [
      worldOf(from),
      worldOf({ ...to, longitude: from.longitude + wrap(to.longitude - from.longitude) }),
    ];
    // Out far enough, half-way, to see both ends.
    const overall = Math.log2(this.size.width / Math.hypot(end[0] - start[0], end[1] - start[1]));
    const [change, rise] = [to.zoom - from.zoom, Math.max(0, Math.min(from.zoom, to.zoom) - overall)];
    const startMs = performance.now();
    const step = () => {
      const time = (performance.now() - startMs) / GLIDE_MS;
      if (time >= 1) return this.#set(to);
      const eased = time * time * (3 - 2 * time);
      // Most of the way is covered while the scale is small.
      const share = Math.abs(change) < 0.01 ? eased : (1 - 2 ** (-change * eased)) / (1 - 2 ** -change);
      const [x, y] = start.map((value, axis) => value + share * (end[axis] - value));
      this.#set(viewAt(x, y, from.zoom + change * eased - rise * Math.sin(Math.PI * eased)));
      this.#glide = requestAnimationFrame(step);
    };
    step();
  }

  // Zooms about a pixel, by default the middle, so that the ground there stays where it is.
  zoomBy(steps, [x, y] = [this.size.width / 2, this.size.height / 2]) {
    const { width, height } = this.size;
    const zoom = this.#zoomWithin(this.view.zoom + steps, this.view.latitude);
    const share = 1 - 2 ** (this.view.zoom - zoom);
    this.panBy(share * (x - width / 2), share * (y - height / 2), zoom);
  }

  panBy(rightPx, downPx, zoom = this.view.zoom) {
    const { longitude, latitude } = this.view;
    const scale = 2 ** this.view.zoom;
    if (!this.globe) {
      const [x, y] = worldOf(this.view);
      return this.#set(viewAt(x + rightPx / scale, y - downPx / scale, zoom));
    }
    // The globe keeps its size as it turns, and its zoom is counted at the centre's latitude.
    const degPerPx = 360 / (WORLD * scale);
    const to = clamp(latitude - downPx * degPerPx * Math.cos(latitude * RAD), -EDGE_DEG, EDGE_DEG);
    const kept = zoom + Math.log2(kmAtZoomZero(to) / kmAtZoomZero(latitude));
    this.#set({ longitude: longitude + rightPx * Math.min(degPerPx, 0.5), latitude: to, zoom: kept });
  }

  setGlobe(globe) {
    this.globe = globe;
    const { width, height } = this.size;
    const least = globe ? zoomFor(GLOBE_KM, Math.min(width, height), this.view.latitude) : 0;
    this.#set({ ...this.view, zoom: Math.max(this.view.zoom, least) });
    this.map.refresh();
  }
}
