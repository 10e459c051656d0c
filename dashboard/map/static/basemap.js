// The filled layers, which deck.gl draws. Lines, symbols and text are in overlay.js, which is quick without a GPU.

export const THEMES = {
  light: {
    sea: "#d6e5f0",
    land: "#f7f6f1",
    border: "#a3adb6",
    place: "#7b8792",
    text: "#1b2733",
    halo: "#ffffff",
    conflict: "#c9301a",
    doubt: "#9a6700",
    clear: "#0a7d5a",
    selected: "#0b6aa8",
    reached: "#e6b93d",
    route: "#4a5866",
  },
  dark: {
    sea: "#101f30",
    land: "#28333f",
    border: "#5b6a7a",
    place: "#8796a5",
    text: "#eef3f8",
    halo: "#11171f",
    conflict: "#ff6b52",
    doubt: "#f0b73a",
    clear: "#3fd0a0",
    selected: "#6fc0ff",
    reached: "#c9a23a",
    route: "#aab7c4",
  },
};
const SEA = [
  [
    [
      [-180, 90],
      [0, 90],
      [180, 90],
      [180, -90],
      [0, -90],
      [-180, -90],
      [-180, 90],
    ],
  ],
];
const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const FINE_ZOOM = 2.6;

const rgba = (hex, alpha = 255) => [...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)), alpha];
const fetched = {};

// A rule's colour, lifted toward white where the map is dark.
export const tinted = (hex, theme) =>
  theme === THEMES.dark
    ? `rgb(${rgba(hex)
        .slice(0, 3)
        .map((part) => Math.round(part + 0.25 * (255 - part)))})`
    : hex;

export class Basemap {
  #scales = {};
  #joined = {};
  names = { places: [], degrees: [] };

  constructor(url, onLoad) {
    const get = (name) => (fetched[name] ??= fetch(url + name).then((response) => response.json()));
    for (const scale of ["110m", "50m"]) {
      get(`countries-${scale}.geojson`).then(({ features }) => {
        const parts = ({ type, coordinates }) => (type === "Polygon" ? [coordinates] : coordinates);
        const countries = features.map((item) => ({ name: item.properties.name, polygons: parts(item.geometry) }));
        this.#scales[scale] = { countries, polygons: countries.flatMap((country) => country.polygons) };
        onLoad();
      });
    }
    get("labels.json").then((labels) => {
      const places = labels.toSorted((a, b) => b.area_km2 - a.area_km2);
      this.names = { places, degrees: places.flatMap((place) => [place.lon, place.lat]) };
      onLoad();
    });
  }

  get loaded() {
    return Object.keys(this.#scales).length === 2;
  }

  at(zoom) {
    return (zoom >= FINE_ZOOM && this.#scales["50m"]) || this.#scales["110m"] || { countries: [], polygons: [] };
  }

  // The same array for the same inputs, so that deck.gl does not tessellate it again.
  #stable(name, inputs, build) {
    const old = this.#joined[name];
    if (!old || old.inputs.length !== inputs.length || old.inputs.some((item, at) => item !== inputs[at])) {
      this.#joined[name] = { inputs, data: build() };
    }
    return this.#joined[name].data;
  }

  layers({ scene, theme, switches, zoom, globe }) {
    const fill = (id, data, colour, more = {}) =>
      new deck.SolidPolygonLayer({
        id: `${id}-${globe}`,
        data,
        getPolygon: (item) => item.polygon ?? item,
        getFillColor: colour,
        material: false,
        parameters: { depthCompare: "always", cullMode: globe ? "back" : "none" },
        ...more,
      });
    const land = this.at(zoom);
    const reached = this.#stable("reached", [land, scene.reached], () =>
      land.countries.filter((country) => scene.reached.includes(country.name)).flatMap((country) => country.polygons),
    );
    // Hundreds of fills on top of each other would hide the land, so then only the selection's are shaded.
    const chosen = scene.labels.ids[scene.selected[0]];
    const wanted = (contour) => !contour.guide && (scene.contours.length <= 60 || contour.station === chosen);
    const shaded = switches.contours ? scene.contours.filter(wanted) : [];
    const contours = this.#stable("contours", shaded, () =>
      shaded.flatMap((contour) =>
        contour.polygons.map((polygon) => ({ polygon, colour: rgba(contour.colour, contour.alpha) })),
      ),
    );
    return [
      fill("sea", SEA, rgba(theme.sea)),
      ...Object.entries(this.#scales).map(([scale, shapes]) =>
        fill(`land-${scale}`, shapes.polygons, rgba(theme.land), { visible: shapes === land }),
      ),
      switches.online &&
        new deck.TileLayer({
          id: `tiles-${globe}`,
          data: TILES,
          maxZoom: 19,
          tileSize: 256,
          onTileError: () => {},
          renderSubLayers: (props) =>
            new deck.BitmapLayer(props, {
              data: null,
              image: props.data,
              bounds: props.tile.boundingBox.flat(),
              _imageCoordinateSystem: deck.COORDINATE_SYSTEM.CARTESIAN,
              parameters: { depthCompare: "always", cullMode: globe ? "back" : "none" },
            }),
        }),
      fill("reached", reached, rgba(theme.reached, 60)),
      fill("contours", contours, (item) => item.colour),
      fill("areas", scene.areas, rgba(theme.clear, 110)),
    ];
  }
}
