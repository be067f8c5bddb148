// Wires the page together: follow the service, load the current view's data, draw it.
// A view is {title, load(query), draw(data, context)}, and may have:
//   edition(overview)  its data is loaded again when this changes, and by default when the overview's edition does
//   count(overview)    [a number, what it counts], shown beside it in the navigation
//   under              the view whose entry in the navigation stands for it
import { noteDraft } from "./actions/dialog.js";
import { patch } from "./dom.js";
import { usePlant } from "./format.js";
import { follow } from "./live.js";
import { watchMenus } from "./menus.js";
import { empty } from "./parts.js";
import { route } from "./route.js";
import { drawShell } from "./shell.js";
import * as board from "./views/board/board.js";
import * as sheets from "./views/board/sheets.js";
import * as changes from "./views/changes.js";
import * as config from "./views/config.js";
import * as draft from "./views/draft.js";
import * as items from "./views/items.js";
import * as lines from "./views/lines.js";
import * as lot from "./views/lot.js";
import * as now from "./views/now.js";
import * as overrides from "./views/overrides.js";
import * as releases from "./views/releases.js";
import * as shortages from "./views/shortages.js";

// In the order of the navigation. The first is the page's first screen.
const VIEWS = {
  board,
  shortages,
  now,
  draft,
  lines,
  items,
  overrides,
  changes,
  releases,
  config,
  sheets,
  lot,
};
const main = document.getElementById("view");
const state = { overview: null, receivedAt: 0, lost: false };
let loaded = null;
let newestLoad = 0;

const current = () => (Object.hasOwn(VIEWS, route().name) ? route().name : Object.keys(VIEWS)[0]);
const shell = () => drawShell(state, VIEWS, current());

function draw() {
  if (!loaded) return;
  const { name, query, data, error } = loaded;
  const subject = query.id ?? query.item ?? query.period ?? "";
  if (main.dataset.view !== name || main.dataset.subject !== subject) {
    // The link that was followed is about to go, and the keyboard must not lose its place with it.
    if (main.contains(document.activeElement)) main.focus();
    main.replaceChildren();
    Object.assign(main.dataset, { view: name, subject });
    scrollTo(0, 0);
  }
  const context = { overview: state.overview, query, width: main.clientWidth };
  patch(main, error ? empty("This view cannot be shown", error.message) : VIEWS[name].draw(data, context));
}

async function show() {
  shell();
  if (!state.overview) return;
  const edition = VIEWS[current()].edition?.(state.overview) ?? state.overview.edition;
  const wanted = { name: current(), query: route().query, key: `${location.hash} ${edition}` };
  const turn = ++newestLoad;
  if (wanted.key !== loaded?.key || loaded.error) {
    const result = await VIEWS[wanted.name].load(wanted.query).then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
    if (turn !== newestLoad) return;
    // Without a connection, old figures under a warning are of more use than none.
    if (result.error && state.lost && wanted.name === loaded?.name) return;
    loaded = { ...wanted, ...result };
  }
  draw();
}

function onOverview(overview) {
  Object.assign(state, { overview, receivedAt: performance.now(), lost: false });
  usePlant(overview.plant);
  noteDraft(overview.draft?.id);
  return show();
}

function onLost() {
  state.lost = true;
  // The service may come back with another config or store, so what was loaded is loaded again.
  if (loaded) loaded.key = null;
  shell();
}

function jumpToSearch(event) {
  const search = main.querySelector(".search");
  if (event.key !== "/" || !search || event.target.closest("input, select, dialog")) return;
  event.preventDefault();
  search.select();
}

addEventListener("hashchange", show);
addEventListener("resize", draw);
addEventListener("keydown", jumpToSearch);
document.getElementById("skip").onclick = () => main.focus();
setInterval(() => state.overview && shell(), 1000);
watchMenus(shell);
follow(onOverview, onLost);
