// Draws a Deck in a notebook's frame or in the map to send. In the map to send, it also links the map to the list of
// findings.
const byId = (id) => document.getElementById(id);
const numbers = (text) => text.split(" ").map(Number);
const container = byId("map");
const findings = [...document.querySelectorAll(".finding")];

function start() {
  const jsonInput = JSON.parse(byId("deck-json").textContent);
  const map = window.createDeck({ container, jsonInput });
  const state = { layers: map.props.layers, view: jsonInput.initialViewState, zoomStep: null, finding: null };

  // Shows the names that fit at this zoom, and highlights the open finding's line and stations.
  function restyle() {
    const { zoomStep, finding } = state;
    const dim = (line) => [...line.colour.slice(0, 3), finding && line.finding !== finding ? 70 : 255];
    const rows = finding ? numbers(findings[finding - 1].dataset.rows).slice(0, 6) : null;
    const shows = (label) => (rows && "row" in label ? rows.includes(label.row) : label.min_zoom <= zoomStep);
    const changes = {
      labels: ({ data }) => ({ data: data.filter(shows), getSize: (it) => it.size }),
      conflicts: () => ({ getColor: dim, updateTriggers: { getColor: finding } }),
    };
    map.setProps({ layers: state.layers.map((layer) => layer.clone(changes[layer.id]?.(layer.props) ?? {})) });
  }

  function look(view) {
    state.view = { ...view, minZoom: 0, maxZoom: 16 };
    map.setProps({ viewState: state.view });
    container.dataset.view = [view.longitude, view.latitude, view.zoom].join(" ");
    showScale(view);
    const zoomStep = Math.floor(4 * view.zoom) / 4;
    if (zoomStep === state.zoomStep) return;
    state.zoomStep = zoomStep;
    restyle();
  }

  function fit(box) {
    const [west, south, east, north] = numbers(box);
    const viewport = new deck.WebMercatorViewport({ width: container.clientWidth, height: container.clientHeight });
    const corners = [west, east].map((lon, at) => [lon, Math.min(Math.max([south, north][at], -85), 85)]);
    const { longitude, latitude, zoom } = viewport.fitBounds(corners, { padding: 12, maxZoom: 14 });
    look({ longitude, latitude, zoom: Math.max(zoom, 0) });
  }

  map.setProps({
    pickingRadius: 5,
    parameters: { depthCompare: "always" },
    getTooltip: ({ object }) => object?.tip && { text: object.tip, style: { color: "#fff", borderRadius: "4px" } },
    getCursor: ({ isHovering, isDragging }) => (isDragging ? "grabbing" : isHovering ? "pointer" : "grab"),
    onViewStateChange: ({ viewState }) => look(viewState),
    onAfterRender: () => {
      container.dataset.drawn = map.props.layers.every((layer) => layer.isLoaded);
      if (byId("still")) byId("still").hidden = true;
    },
  });
  if (!container.dataset.box) return look(state.view);

  fit(container.dataset.box);
  byId("zoom").hidden = byId("scale").hidden = false;
  byId("zoom").onclick = ({ target: { value } }) => {
    if (value === "0") fit(container.dataset.box);
    else if (value) look({ ...state.view, zoom: Math.min(Math.max(state.view.zoom + Number(value), 0), 16) });
  };
  // deck.gl's own click is lost if the press seems to last over a quarter of a second, as it does without a GPU.
  let pressed;
  container.addEventListener("pointerdown", (event) => (pressed = event), true);
  container.onclick = ({ offsetX: x, offsetY: y }) => {
    if (Math.hypot(x - pressed.offsetX, y - pressed.offsetY) > 5) return;
    const found = map.pickObject({ x, y, radius: 6, layerIds: ["stations", "conflicts"] });
    if (found) pick(found.object);
  };
  for (const item of findings) {
    item.querySelector("summary").onclick = () => item.open || fit(item.dataset.box);
    item.ontoggle = () => {
      state.finding = findings.findIndex(({ open }) => open) + 1;
      restyle();
    };
  }
}

function showScale({ latitude, zoom }) {
  const kmPerPixel = (40075 * Math.cos((latitude * Math.PI) / 180)) / 512 / 2 ** zoom;
  const power = 10 ** Math.floor(Math.log10(140 * kmPerPixel));
  const km = power * [5, 2, 1].find((digit) => digit * power <= 140 * kmPerPixel);
  const bar = byId("scale");
  if (!bar) return;
  bar.textContent = `${Number(km.toPrecision(1))} km`;
  bar.style.width = `${km / kmPerPixel}px`;
}

// Filters the list to one station's findings, or shows them all if `station` is null.
function listFor(station) {
  for (const item of findings) item.hidden = Boolean(station) && !numbers(item.dataset.rows).includes(station.row);
  const card = byId("picked");
  card.hidden = !station;
  card.querySelector("p").textContent = station?.tip ?? "";
  card.querySelector("button").onclick = () => listFor(null);
}

function pick(object) {
  const isStation = "row" in object;
  listFor(isStation ? object : null);
  const chosen = isStation ? findings.find((item) => !item.hidden) : findings[object.finding - 1];
  for (const item of findings) item.open = item === chosen;
  (isStation ? byId("picked") : chosen)?.scrollIntoView();
}

function begin() {
  const note = byId("still-note") ?? container;
  if (!document.createElement("canvas").getContext("webgl2")) {
    note.textContent = "To pan and zoom, open this map in a browser that has WebGL switched on.";
    return;
  }
  if (note !== container) note.textContent = "Loading the map…";
  start();
}

// Without a GPU deck.gl takes seconds to start, so the list and the still picture are shown first.
addEventListener("load", () => setTimeout(begin, 50));
