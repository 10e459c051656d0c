// Results that colour the ground, which deck.gl draws over the base map: the margin map, and clear land.
import { unpack } from "./channel.js";
import { grouped } from "./geodesy.js";
import { rgba } from "./theme.js";

const NO_VALUE = -32768;
const MARGIN_OPACITY = 0.62;

const tenthsOf = (margins) => (margins.tenths ??= unpack(margins.tenths_db, Int16Array));

function imageOf(margins) {
  const { columns, rows, edges_db: edges } = margins;
  const colours = margins.colours.map((colour) => rgba(colour));
  const image = new ImageData(columns, rows);
  tenthsOf(margins).forEach((tenths, cell) => {
    if (tenths !== NO_VALUE) image.data.set(colours[edges.findLastIndex((edge) => tenths >= 10 * edge) + 1], 4 * cell);
  });
  return image;
}

export function groundLayers({ margins, areas }, theme, globe) {
  const parameters = { depthCompare: "always", cullMode: globe ? "back" : "none" };
  return [
    margins &&
      new deck.BitmapLayer({
        id: `margins-${globe}`,
        image: (margins.image ??= imageOf(margins)),
        bounds: margins.bounds,
        // deck.gl takes the 2.2nd root of a layer's opacity.
        opacity: MARGIN_OPACITY ** 2.2,
        textureParameters: { minFilter: "nearest", magFilter: "nearest", mipmapFilter: "none" },
        _imageCoordinateSystem: deck.COORDINATE_SYSTEM.LNGLAT,
        parameters,
      }),
    areas.length > 0 &&
      new deck.SolidPolygonLayer({
        id: `areas-${globe}`,
        data: areas,
        getPolygon: (polygon) => polygon,
        getFillColor: rgba(theme.clear, 80),
        material: false,
        parameters,
      }),
  ];
}

export function marginText(margins, [lon, lat]) {
  const [west, south, east, north] = margins.bounds;
  const column = Math.floor((((lon - west + 720) % 360) / (east - west)) * margins.columns);
  const row = Math.floor(((north - lat) / (north - south)) * margins.rows);
  if (column >= margins.columns || row < 0 || row >= margins.rows) return null;
  const tenths = tenthsOf(margins)[row * margins.columns + column];
  if (tenths === NO_VALUE) return null;
  return `${grouped(Math.abs(tenths) / 10, 1)} dB ${tenths < 0 ? "short" : "to spare"}`;
}
