// Raster tiles over the offline map: the user's files, their organization's server, OpenStreetMap, and hill shading.
// The offline map stays underneath, so it shows wherever a tile is missing or has failed.
import { drapedLayer, drawnFlat } from "./basemap_ground.js";
import { penOf, reset } from "./symbols.js";

const PATIENCE_MS = 15000;
const probe = document.createElement("canvas");

function isOpaque(image) {
  reset(probe, { width: 8, height: 8 }).drawImage(image, 0, 0, 8, 8);
  return penOf(probe)
    .getImageData(0, 0, probe.width, probe.height)
    .data.every((value, at) => at % 4 < 3 || value > 250);
}

// The tiles of one source, kept for as long as it is switched on.
export class Tiles {
  // The boxes in view that its tiles hide, and what to tell the user about the others.
  covered = [];
  notice = null;
  pending = 0;
  #layer;

  constructor(source, onChange) {
    Object.assign(this, { source, onChange });
  }

  async #fetch({ index: { x, y, z }, signal }) {
    const values = { x, y, z, "-y": 2 ** z - 1 - y, s: "a" };
    const address = this.source.address.replace(/\{(x|y|z|-y|s)\}/g, (_, name) => values[name]);
    this.pending++;
    try {
      const response = await fetch(new URL(address, new URL(".", document.baseURI)), {
        signal: AbortSignal.any([signal, AbortSignal.timeout(this.source.online ? PATIENCE_MS : 8 * PATIENCE_MS)]),
        referrerPolicy: "origin", // The page's address names the study.
      });
      if ([204, 404].includes(response.status)) return { absent: true };
      if (!response.ok) return { fault: `the server answered ${response.status}` };
      const image = await createImageBitmap(await response.blob(), { premultiplyAlpha: "none" }).catch(() => null);
      return image ? { image, opaque: isOpaque(image) } : { fault: "its tiles are not pictures" };
    } catch (error) {
      if (signal.aborted) throw error;
      return { fault: this.source.online ? "no answer, or it does not allow this page" : "no answer" };
    } finally {
      this.pending--;
    }
  }

  #loaded(tiles) {
    const contents = tiles.map((tile) => tile.content ?? {});
    const none = this.source.online && contents.length && contents.every((content) => content.absent);
    const fault = contents.find((content) => content.fault)?.fault ?? (none ? "it has no tiles here" : null);
    this.notice = fault && `${this.source.name} did not load (${fault}).`;
    this.covered = tiles.filter((tile) => tile.content?.opaque).map((tile) => tile.boundingBox.flat());
    // Not while deck.gl is updating its layers.
    setTimeout(this.onChange);
  }

  layer({ globe, zoom, dark }) {
    const { key, min_zoom, max_zoom, bounds } = this.source;
    // Further out, a view would take hundreds of its coarsest tiles.
    if (min_zoom > 2 && zoom + 1 < min_zoom - 1.5) {
      if (this.#layer) Object.assign(this, { covered: [], notice: null });
      return (this.#layer = null);
    }
    const id = `tiles-${key}-${globe}`;
    if (this.#layer?.id === id && this.#layer.props.dark === dark) return this.#layer;
    return (this.#layer = new deck.TileLayer({
      id,
      dark,
      // The dark map's rings and names are pale, and would be lost on bright tiles.
      tintColor: dark ? [120, 126, 136] : [255, 255, 255],
      minZoom: min_zoom,
      maxZoom: max_zoom,
      extent: bounds ?? [-180, -85.06, 180, 85.06],
      tileSize: 256,
      refinementStrategy: "no-overlap",
      getTileData: (tile) => this.#fetch(tile),
      onViewportLoad: (tiles) => this.#loaded(tiles),
      onTileError: () => {},
      renderSubLayers: (props) =>
        props.data?.image
          ? drapedLayer(props, {
              data: null,
              image: props.data.image,
              bounds: props.tile.boundingBox.flat(),
              steps: globe ? Math.max(4, 64 >> props.tile.index.z) : 0,
              _imageCoordinateSystem:
                globe && props.tile.index.z < 9 ? deck.COORDINATE_SYSTEM.CARTESIAN : deck.COORDINATE_SYSTEM.DEFAULT,
              parameters: drawnFlat(globe),
            })
          : null,
    }));
  }
}
