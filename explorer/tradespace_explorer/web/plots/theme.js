// @ts-check
// The canvases' colours, which follow the host's theme as those in controls.css do.

const THEMES = {
  light: {
    PAPER: "#ffffff",
    INSET: "#f8f9fb",
    GRID: "#edf0f4",
    GHOST: "#dde1e7",
    RULE: "#c9cfd8",
    BARS: "#93a1b6",
    MUTED: "#5d6877",
    INK: "#1c2430",
    ACCENT: "#1463d8",
    HOVER: "#d10f8b",
  },
  dark: {
    PAPER: "#171c24",
    INSET: "#1d232d",
    GRID: "#242b36",
    GHOST: "#343d4a",
    RULE: "#414b5a",
    BARS: "#6d7c93",
    MUTED: "#a0abba",
    INK: "#e4e9f0",
    ACCENT: "#6ea8ff",
    HOVER: "#ff6fc8",
  },
};

/** JupyterLab's theme inside JupyterLab, and elsewhere the system's. It tells of each "change". */
class HostTheme extends EventTarget {
  system = matchMedia("(prefers-color-scheme: dark)");

  constructor() {
    super();
    const changed = () => this.dispatchEvent(new Event("change"));
    this.system.addEventListener("change", changed);
    const attributeFilter = ["data-jp-theme-light"];
    new MutationObserver(changed).observe(document.body, { attributeFilter });
  }

  get isDark() {
    const { jpThemeLight } = document.body.dataset;
    return jpThemeLight ? jpThemeLight === "false" : this.system.matches;
  }
}

export const hostTheme = new HostTheme();

export let isDark = false;
export let { PAPER, INSET, GRID, GHOST, RULE, BARS, MUTED, INK, ACCENT, HOVER } = THEMES.light;

/** @param {boolean} dark */
export function useTheme(dark) {
  isDark = dark;
  ({ PAPER, INSET, GRID, GHOST, RULE, BARS, MUTED, INK, ACCENT, HOVER } =
    THEMES[dark ? "dark" : "light"]);
}

useTheme(hostTheme.isDark);
