// The base map's colours. They are kept pale and grey, so that stations, contours and conflicts stand out.

const LIGHT = {
  sea: "#d2e3ef",
  land: "#f2f0e7",
  relief: 0.72,
  shore: "#9db6c9",
  river: "#a3c4de",
  region: "#a89f9555",
  border: "#857c8b",
  runway: "#77717f",
  grid: "#8a949e30",
  country: "#7d7886",
  city: "#4d5660",
  town: "#59626c",
  village: "#6a727b",
  airport: "#6b6390",
  halo: "#f8f7f2d0",
};
const DARK = {
  sea: "#0f1c2b",
  land: "#2b343d",
  relief: 0.55,
  shore: "#41586d",
  river: "#35566f",
  region: "#8f9aa53d",
  border: "#7d8694",
  runway: "#a39fb3",
  grid: "#9aa6b226",
  country: "#939dab",
  city: "#b4bec8",
  town: "#a3adb8",
  village: "#98a2ad",
  airport: "#aca5d1",
  halo: "#222a33c0",
};

export const styleOf = (theme) => (theme.dark ? DARK : LIGHT);

export const sameItems = (one, other) => one?.length === other.length && other.every((item, at) => item === one[at]);
