// What surrounds every view: navigation, the service's state, and the actions.
import { closeLine } from "./actions/floor.js";
import { changeCapacity, pinLot, releaseEarly, replan } from "./actions/forms.js";
import { uploadFile } from "./actions/upload.js";
import { h, patch } from "./dom.js";
import { period, plural, span, time } from "./format.js";
import { icon } from "./icons.js";
import { button } from "./parts.js";
import { link } from "./route.js";

const byId = (id) => document.getElementById(id);

function condition({ overview, lost }) {
  if (lost) return ["problem", "Not connected"];
  if (!overview.connected) return ["problem", "No broker"];
  if (overview.state === "waiting") return ["warning", "Waiting"];
  return overview.planning ? ["replan", "Planning…"] : ["good", "Live"];
}

function side(state, views, current) {
  const { plant, alerts } = state.overview;
  const count = alerts.length > 0 && h("span.count", { "aria-label": plural(alerts.length, "alert") }, alerts.length);
  const entry = ([name, view]) =>
    h(
      "a",
      { href: link(name), "aria-current": name === current && "page" },
      icon(name),
      view.title,
      name === "now" && count,
    );
  const [symbol, word] = condition(state);
  return [
    h(
      "div.brand",
      null,
      h("img", { src: "static/icon.svg", alt: "" }),
      h("div", null, h("b", null, "lotplan"), h("span", null, plant.name)),
    ),
    h("nav", { "aria-label": "Views" }, Object.entries(views).map(entry)),
    h(
      "div.condition",
      { class: symbol },
      h("b", null, icon(symbol), word),
      h("span", null, `Times in ${plant.timezone}`),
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
  const { overview, lost } = state;
  const needsDraft = { disabled: lost || !overview.draft };
  const action = (text, symbol, open, attributes) => button(text, symbol, () => open(state.overview), attributes);
  return [
    h(
      "div",
      null,
      h("h1", null, title),
      h("p.muted", { title: overview.next_release && time(overview.next_release.at) }, schedule(state)),
    ),
    h(
      "div.row",
      { role: "group", "aria-label": "Actions" },
      action("Upload", "upload", uploadFile, { disabled: lost }),
      action("Pin a lot", "pin", pinLot, needsDraft),
      action("Set capacity", "capacity", changeCapacity, needsDraft),
      action("Close a line", "closed", closeLine, needsDraft),
      action("Re-plan", "replan", replan, needsDraft),
      action("Release early", "release", releaseEarly, needsDraft),
    ),
  ];
}

function notice({ overview, lost }, current) {
  const strip = (...content) => h("p.alert.problem.strip", null, icon("problem"), h("span", null, content));
  if (lost) {
    const age = overview && ` What you see is from ${time(overview.now)} and may be out of date.`;
    return strip(h("b", null, "The planner does not answer."), age, " Trying again…");
  }
  const problems = overview.alerts.filter((alert) => alert.level === "problem");
  if (current === "now" || !problems.length) return null;
  return strip(
    problems.map((alert) => `${alert.title}. `),
    h("a", { href: link("now") }, "See why"),
  );
}

export function drawShell(state, views, current) {
  patch(byId("notice"), notice(state, current));
  if (!state.overview) return;
  patch(byId("side"), side(state, views, current));
  patch(byId("top"), top(state, views[current].title));
  document.title = `${views[current].title} · ${state.overview.plant.name} · lotplan`;
}
