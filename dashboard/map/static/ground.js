// Results that colour the ground: the margin map, and clear land. The flat map draws them on its plain canvas, so they
// need no WebGL. deck.gl draws them only where it is already in use, on the globe or over tiles.
import { unpack } from "./channel.js";
import { element } from "./dom.js";
import { grouped } from "./geodesy.js";
import { rgba } from "./theme.js";

const NO_VALUE = -32768;
const MARGIN_OPACITY = 0.62;
const CLEAR_ALPHA = 80;
const FINER = 4; // Rows of the stretched picture for each row of cells.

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

const mercator = (lat) => Math.asinh(Math.tan((Math.min(Math.max(lat, -85.05), 85.05) * Math.PI) / 180));

// Returns the margin map stretched to Mercator's projection, because its rows are evenly spaced in latitude.
function flatPicture(margins) {
  const { columns, rows } = margins;
  const [, south, , north] = margins.bounds;
  const [source, height] = [(margins.image ??= imageOf(margins)).data, FINER * rows];
  const stretched = new ImageData(columns, height);
  for (let y = 0; y < height; y++) {
    const level = mercator(north) + ((mercator(south) - mercator(north)) * (y + 0.5)) / height;
    const row = Math.floor(((north - (Math.atan(Math.sinh(level)) * 180) / Math.PI) / (north - south)) * rows);
    stretched.data.set(source.subarray(4 * columns * row, 4 * columns * (row + 1)), 4 * columns * y);
  }
  const canvas = element("canvas", { width: columns, height });
  canvas.getContext("2d").putImageData(stretched, 0, 0);
  return canvas;
}

export function plainGroundLayers({ margins, areas }, theme) {
  const picture = margins && {
    image: (margins.flat ??= flatPicture(margins)),
    bounds: margins.bounds,
    opacity: MARGIN_OPACITY,
    sharp: true,
  };
  return [
    picture && { id: "margins", props: picture },
    areas.length > 0 && { id: "areas", props: { data: areas, colour: theme.clear, opacity: CLEAR_ALPHA / 255 } },
  ];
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
        getFillColor: rgba(theme.clear, CLEAR_ALPHA),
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
