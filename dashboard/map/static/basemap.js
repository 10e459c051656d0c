// The map under the stations: the offline one, any tiles that the user has switched on, and their own shapes.
import { Cells } from "./basemap_cells.js";
import { Ground } from "./basemap_ground.js";
import { Labels } from "./basemap_labels.js";
import { Lines, OVERLAY_DASH } from "./basemap_lines.js";
import { sameItems } from "./basemap_style.js";
import { Tiles } from "./basemap_tiles.js";

const CREDITS = [
  { text: "Natural Earth" },
  { text: "Visionscarto" },
  { text: "GeoNames (CC BY)", href: "https://www.geonames.org/" },
  { text: "OurAirports" },
];
let cells; // The page's maps share them.

export const cellsAt = (url) => (cells ??= new Cells(url));

export class Basemap {
  #base = {};
  #switches = {};
  #tiles = new Map();
  #size = [];
  #covered = { inputs: [], boxes: [] };

  constructor(urls, onChange) {
    this.onChange = onChange;
    // Files that come together are painted together.
    cellsAt(urls.basemap).listen(() => {
      clearTimeout(this.due);
      this.due = setTimeout(
        () => {
          this.due = null;
          onChange();
        },
        cells.pending ? 150 : 0,
      );
    });
    [this.ground, this.lines, this.labels] = [Ground, Lines, Labels].map((Part) => new Part(cells));
  }

  get loaded() {
    return (
      !cells.pending && !this.due && this.#size.length > 0 && [...this.#tiles.values()].every((tiles) => !tiles.pending)
    );
  }

  // The base map's switches under Layers. An online source always starts off, because only the user's own click may
  // send a request from this machine.
  get switches() {
    const { sources = [], overlays = [] } = this.#base;
    return {
      countries: { words: "Place names", on: true },
      relief: { words: "Shaded relief", on: true },
      ...Object.fromEntries(overlays.map(({ key, name }) => [key, { words: name, on: true }])),
      ...Object.fromEntries(sources.map(({ key, words, online }) => [key, { words, on: !online }])),
    };
  }

  get #overlays() {
    return (this.#base.overlays ?? []).filter(({ key }) => this.#switches[key]);
  }

  get notice() {
    const failures = [...this.#tiles.values()].map((tiles) => tiles.notice).filter(Boolean);
    if (failures.length) failures.push("The offline map is shown instead.");
    if (cells.failed) failures.push("Part of the offline map did not load.");
    return [...failures, ...(this.#base.faults ?? []).slice(0, 2)].join(" ") || null;
  }

  credits() {
    const own = [...this.#tiles.values()].map(({ source }) => ({ text: source.credit, href: source.credit_address }));
    const terrain = (this.#base.credits ?? []).map((text) => ({ text }));
    return [...own.filter(({ text }) => text), ...CREDITS, ...terrain];
  }

  legend() {
    return this.#overlays.map(({ name, colour }) => ({ words: name, colour, dash: OVERLAY_DASH }));
  }

  // Whether deck.gl is needed, which is when any tiles are switched on. The flat offline map is drawn without it.
  needsDeck({ scene, switches }) {
    return (scene.base.sources ?? []).some(({ key, online }) => switches[key] ?? !online);
  }

  layers({ scene, theme, switches, globe, view, viewport, withDeck }) {
    const { width, height } = viewport;
    this.#base = scene.base ?? {};
    this.#switches = switches;
    for (const [name, { on }] of Object.entries(this.switches)) switches[name] ??= on;
    const sources = (this.#base.sources ?? []).filter(({ key }) => withDeck && switches[key]);
    this.#tiles = new Map(
      sources.map((each) => [each.key, this.#tiles.get(each.key) ?? new Tiles(each, this.onChange)]),
    );
    if (!(width > 1 && height > 1)) return [];
    this.#size = [width, height];
    return [
      this.ground.layer({ viewport, withDeck, theme, reached: scene.reached, relief: switches.relief }),
      ...[...this.#tiles.values()].map((tiles) => tiles.layer({ globe, zoom: view.zoom, dark: theme.dark })),
    ].filter(Boolean);
  }

  get #hidden() {
    const inputs = [...this.#tiles.values()].map((tiles) => tiles.covered);
    if (!sameItems(this.#covered.inputs, inputs)) this.#covered = { inputs, boxes: inputs.flat() };
    return this.#covered.boxes;
  }

  draw(sheet) {
    const size = [sheet.projection.width, sheet.projection.height];
    // The ground was painted for another size of map.
    if (!sameItems(this.drawnSize, size)) setTimeout(this.onChange);
    this.drawnSize = size;
    this.lines.draw(sheet, { overlays: this.#overlays, covered: this.#hidden });
  }

  label(sheet) {
    this.labels.draw(sheet, { overlays: this.#overlays, covered: this.#hidden, places: this.#switches.countries });
  }
}
