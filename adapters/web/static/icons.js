// Line icons on a 24-unit square. Each stands beside words, so they are hidden from screen readers.
import { svg } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 1 0 0-18";
const PATHS = {
  board: "M4 4v16M7.5 7H14M10.5 12H20M7.5 17H16",
  earlier: "M14.5 6l-6 6 6 6",
  later: "M9.5 6l6 6-6 6",
  wash: "M12 3.5c3 4 6 7.2 6 11a6 6 0 0 1-12 0c0-3.8 3-7 6-11z",
  done: "M4.5 12.5l5 5 10-11",
  failed: "M6 6l12 12M18 6L6 18",
  now: "M9 6h11M9 12h11M9 18h11M3.5 6l1 1 1.5-2M3.5 12l1 1 1.5-2M3.5 18l1 1 1.5-2",
  shortages: "M3 6l6 6 4-3 8 8M21 12v5h-5",
  draft: "M4 5h16v14H4zM4 10h16M4 14.5h16M10 5v14",
  lines: "M5 20V12M10 20V5M15 20V9M20 20V14",
  items: "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
  overrides: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
  changes: "M4 8h15M15 4l4 4-4 4M20 16H5M9 12l-4 4 4 4",
  releases: `${RING}M12 7v5l3 2`,
  config: "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6",
  replan: "M20 12a8 8 0 1 1-2.5-5.8L20 8.5M20 4v4.5h-4.5",
  release: "M4 12h12M12 7l5 5-5 5M20 5v14",
  pin: "M8 4h8M9.5 4v6L6 15h12l-3.5-5V4M12 15v6",
  capacity: "M4 7h8M16 7h4M14 4.5v5M4 17h4M12 17h8M10 14.5v5",
  closed: `${RING}M8 12h8`,
  open: "M7 10l5 5 5-5",
  more: "M4 7h16M4 12h16M4 17h16",
  add: "M12 5v14M5 12h14",
  upload: "M12 15V4M7.5 8.5L12 4l4.5 4.5M4 15v5h16v-5",
  download: "M12 4v11M7.5 10.5L12 15l4.5-4.5M4 15v5h16v-5",
  print: "M7 8V4h10v4M7 17H4V8h16v9h-3M7 13h10v7H7z",
  lock: "M6 11h12v9H6zM8.5 11V7.5a3.5 3.5 0 0 1 7 0V11",
  problem: "M12 4L2.5 20h19zM12 10v4.5M12 17.2v.1",
  warning: `${RING}M12 7.5V13M12 16.3v.1`,
  plain: `${RING}M12 11v5.5M12 7.6v.1`,
  good: `${RING}M8 12.5l3 3 5-6`,
};

export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
