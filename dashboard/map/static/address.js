// Keeps the map's view and time in the page's address. The view is view=lat,lon,width,height[,globe], with the sizes in
// km so that any screen shows at least the same ground. The time is time=, in UTC.

const asOpened = new URLSearchParams(location.search);

// Returns the view and the time that the link asked for. They are returned only once, for the first study shown.
export function takeFromAddress() {
  const [lat, lon, widthKm, heightKm, globe] = (asOpened.get("view") ?? "").split(",");
  const frame = { lat: Number(lat), lon: Number(lon), widthKm: Number(widthKm), heightKm: Number(heightKm) };
  const valid =
    Object.values(frame).every(Number.isFinite) && Math.abs(frame.lat) <= 90 && frame.widthKm > 0 && frame.heightKm > 0;
  const wanted = {
    text: asOpened.get("view"),
    frame: valid ? { ...frame, globe: globe === "globe" } : null,
    timeS: Date.parse(asOpened.get("time") ?? "") / 1000,
  };
  for (const name of ["view", "time"]) asOpened.delete(name);
  return wanted;
}

export function frameText({ lat, lon, widthKm, heightKm, globe }) {
  const digits = Math.max(2, Math.ceil(5 - Math.log10(widthKm)));
  const figures = [lat.toFixed(digits), lon.toFixed(digits), widthKm.toPrecision(4), heightKm.toPrecision(4)];
  return [...figures.map(Number), ...(globe ? ["globe"] : [])].join();
}

// Writes the view and the time into the address. Call it regularly, because Streamlit rewrites the address too.
export function keepInAddress(frame, timeS) {
  const time = timeS === null ? null : `${new Date(timeS * 1000).toISOString().slice(0, 19)}Z`;
  const ours = Object.entries({ view: frameText(frame), time });
  const now = new URLSearchParams(location.search);
  if (ours.every(([name, value]) => now.get(name) === value)) return;
  for (const [name] of ours) now.delete(name);
  const query = [String(now), ...ours.filter(([, value]) => value).map((pair) => pair.join("="))];
  history.replaceState(history.state, "", `?${query.filter(Boolean).join("&")}${location.hash}`);
}
