// The offline map's data, fetched by the square as the view needs it. data/basemap/README.md gives the format.

const RUNS = [null, "shores", "borders"];
const RELIEF_DEG = 45;
const MOST_KEPT = 120;
const RETRY_MS = 10000;

// Yields the squares that a box touches, each with the multiple of 360° that shifts it into the box's longitudes.
function* squares([west, south, east, north], size) {
  for (let x = Math.floor((west + 180) / size) * size; x < east + 180; x += size) {
    const shift = 360 * Math.floor(x / 360);
    for (let y = Math.floor((Math.max(south, -90) + 90) / size) * size; y < Math.min(north, 90) + 90; y += size) {
      yield { west: x - shift - 180, south: y - 90, shift };
    }
  }
}

function decode(stored) {
  const degrees = (steps, from) => {
    const found = new Float64Array(steps.length - from);
    for (let at = from, x = 0, y = 0; at < steps.length; at += 2) {
      found[at - from] = stored.box[0] + (x += steps[at]) / stored.steps_per_deg;
      found[at - from + 1] = stored.box[1] + (y += steps[at + 1]) / stored.steps_per_deg;
    }
    return found;
  };
  const cell = { ...stored, shores: [], borders: [] };
  for (const layer of ["countries", "lakes"]) {
    cell[layer] = (stored[layer] ?? []).map(([name, rings]) => ({
      name,
      rings: rings.map((ring) =>
        ring.map((run) => {
          const line = degrees(run, 1);
          cell[RUNS[run[0]]]?.push(line);
          return line;
        }),
      ),
    }));
  }
  for (const layer of ["rivers", "regions", "runways"]) {
    cell[layer] = (stored[layer] ?? []).map((line) => Object.assign(degrees(line, 1), { kmPerPixel: line[0] }));
  }
  cell.labels.degrees = degrees(stored.labels.steps, 0);
  return cell;
}

async function readCell(response) {
  const bytes = new Uint8Array(await response.arrayBuffer());
  // A proxy may have unpacked it on the way.
  const body = new Response(bytes).body;
  return decode(
    await new Response(bytes[0] === 0x1f ? body.pipeThrough(new DecompressionStream("gzip")) : body).json(),
  );
}

const readPicture = async (response) => createImageBitmap(await response.blob());

export class Cells {
  #files = new Map();
  #listeners = new Set();
  pending = 0;

  constructor(url) {
    this.url = url;
    this.#get("world.json.gz", readCell);
    this.#get("relief.webp", readPicture);
  }

  listen(onLoad) {
    this.#listeners.add(onLoad);
  }

  // Returns a file if it has loaded. If not, it is fetched, and the listeners are called when it arrives.
  #get(name, read, ask = true) {
    let file = this.#files.get(name);
    if (!ask) return file?.value;
    if (!file || file.retryAt < performance.now()) {
      const asked = (file = {});
      this.pending++;
      fetch(this.url + name)
        .then((response) => (response.ok ? read(response) : Promise.reject(new Error(response.statusText))))
        .then((value) => Object.assign(asked, { value }))
        .catch(() => Object.assign(asked, { retryAt: performance.now() + RETRY_MS }))
        .then(() => {
          this.pending--;
          for (const listener of this.#listeners) listener();
        });
    }
    // The map's order is that of last use.
    this.#files.delete(name);
    this.#files.set(name, file);
    if (this.#files.size > MOST_KEPT) this.#files.delete(this.#files.keys().next().value);
    return file.value;
  }

  get failed() {
    return [...this.#files.values()].some((file) => file.retryAt > performance.now());
  }

  get world() {
    return this.#get("world.json.gz", readCell);
  }

  #level(level, box, ask) {
    return [...squares(box, level.size_deg)].flatMap(({ west, south, shift }) => {
      const name = `${level.name}_${west}_${south}`;
      return this.world.cells.includes(name) ? [{ cell: this.#get(`${name}.json.gz`, readCell, ask), shift }] : [];
    });
  }

  // Returns the cells that cover a box at a scale. Until all of them have loaded, a coarser level is used.
  shapes(box, kmPerPixel) {
    const world = this.world;
    if (!world) return [];
    const levels = world.levels.slice(0, -1).filter((level) => level.km_per_px >= kmPerPixel);
    for (const level of levels.toReversed()) {
      const found = this.#level(level, box, level === levels.at(-1));
      if (found.every(({ cell }) => cell)) return found;
    }
    return [...squares([box[0], -90, box[2], 90], 360)].map(({ shift }) => ({ cell: world, shift }));
  }

  // Returns the cells of runways and smaller places in a box, if the scale is fine enough to show them.
  local(box, kmPerPixel) {
    const level = this.world?.levels.at(-1);
    return level?.km_per_px >= kmPerPixel ? this.#level(level, box, true).filter(({ cell }) => cell) : [];
  }

  // Returns the relief pictures for a box, each with its bounds and the pixels by which it overlaps its neighbours.
  relief(box, kmPerPixel) {
    const whole = this.#get("relief.webp", readPicture);
    const fine = [...squares(box, RELIEF_DEG)].flatMap(({ west, south, shift }) => {
      const name = `relief_${west}_${south}`;
      if (kmPerPixel > 9 || !this.world?.reliefs.includes(name)) return [];
      const bounds = [west + shift, south, west + shift + RELIEF_DEG, south + RELIEF_DEG];
      return [{ image: this.#get(`${name}.webp`, readPicture), bounds, margin: 2 }];
    });
    if (kmPerPixel <= 9 && fine.every(({ image }) => image)) return fine;
    const laps = whole ? [...squares([box[0], -90, box[2], 90], 360)] : [];
    return laps.map(({ shift }) => ({ image: whole, bounds: [shift - 180, -90, shift + 180, 90], margin: 0 }));
  }
}
