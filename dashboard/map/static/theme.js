// The map's colours, in light and dark.

export const THEMES = {
  light: {
    dark: false,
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
    dark: true,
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

export const rgba = (hex, alpha = 255) => [...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)), alpha];

// A rule's colour, lifted toward white where the map is dark.
export const tinted = (hex, theme) =>
  theme.dark
    ? `rgb(${rgba(hex)
        .slice(0, 3)
        .map((part) => Math.round(part + 0.25 * (255 - part)))})`
    : hex;
