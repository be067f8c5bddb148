// What surrounds every view: navigation, the service's state, and the actions.
import { h, patch } from "./dom.js";
import { period, plural, span, time } from "./format.js";
import { icon } from "./icons.js";
import { actionMenus, menu } from "./menus.js";
import { link } from "./route.js";

// A phone's bar has room for this many views. The others are under "More".
const IN_THE_BAR = 4;

const byId = (id) => document.getElementById(id);

function condition({ overview, lost }) {
  if (lost) return ["problem", "Not connected"];
  if (!overview.connected) return ["problem", "No broker"];
  if (overview.state === "waiting") return ["warning", "Waiting"];
  return overview.planning ? ["replan", "Planning…"] : ["good", "Live"];
}

function side({ overview }, views, current) {
  const entry = ([name, view]) => {
    const [count, noun] = view.count?.(overview) ?? [];
    const badge = count > 0 && h("span.count", { "aria-label": plural(count, noun) }, count > 99 ? "99+" : count);
    return h("a", { href: link(name), "aria-current": name === current && "page" }, icon(name), view.title, badge);
  };
  const entries = Object.entries(views)
    .filter(([, view]) => !view.under)
    .map(entry);
  return [
    h(
      "div.brand",
      null,
      h("img", { src: "static/icon.svg", alt: "" }),
      h("div", null, h("b", null, "lotplan"), h("span", null, overview.plant.name)),
    ),
    h(
      "nav",
      { "aria-label": "Views" },
      entries.slice(0, IN_THE_BAR),
      menu("more", [icon("more"), "More"], [
        entries.slice(IN_THE_BAR),
        h("p.zone", null, `Times in ${overview.plant.timezone}`),
      ]),
    ),
  ];
}

function schedule({ overview, lost, receivedAt }) {
  const next = overview.next_release;
  if (!next || lost) return "";
  if (overview.state !== "ready") return "Releases are on hold";
  const now = Date.parse(overview.now) + (performance.now() - receivedAt);
  const left = (Date.parse(next.at) - now) / 1000;
  return `The lots for ${period(next.period)} ${left > 0 ? `go out in ${span(left)}` : "are due to go out"}`;
}

function top(state, title) {
  const next = state.overview.next_release;
  const [symbol, word] = condition(state);
  return [
    h("h1", null, title),
    actionMenus(state),
    h(
      "p.muted",
      null,
      h("b.condition", { class: symbol }, icon(symbol), word),
      h("span", { title: next && time(next.at) }, schedule(state)),
    ),
  ];
}

const strip = (level, ...content) => h("p.alert.strip", { class: level }, icon(level), h("span", null, content));

function lostNotice(overview) {
  const age = overview && ` What you see is from ${time(overview.now)} and may be out of date.`;
  return strip("problem", h("b", null, "The planner does not answer."), age, " Trying again…");
}

/** Problems show above every view that does not lead with them itself, and warnings above the first screen. */
function notice({ alerts }, current) {
  if (current === "now") return null;
  const shownBelow = ({ kind }) => kind === "shortage" && current === "shortages";
  const problems = alerts.filter((alert) => alert.level === "problem" && !shownBelow(alert));
  const problem = ({ kind, title }) => {
    const [view, words] = kind === "shortage" ? ["shortages", "See what can be done"] : ["now", "See why"];
    return strip("problem", h("b", null, `${title}. `), h("a", { href: link(view) }, words));
  };
  const warnings = current === "board" ? alerts.filter(({ level }) => level === "warning") : [];
  const more = warnings.length > 1 ? `, and ${plural(warnings.length - 1, "other alert")}` : "";
  return [
    problems.map(problem),
    warnings.length > 0 && strip("warning", `${warnings[0].title}${more}. `, h("a", { href: link("now") }, "Read more")),
  ];
}

export function drawShell(state, views, current) {
  patch(byId("notice"), state.lost ? lostNotice(state.overview) : state.overview && notice(state.overview, current));
  if (!state.overview) return;
  patch(byId("side"), side(state, views, views[current].under ?? current));
  patch(byId("top"), top(state, views[current].title));
  document.title = `${views[current].title} · ${state.overview.plant.name} · lotplan`;
}
