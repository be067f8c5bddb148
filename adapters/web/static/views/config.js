// The config: whether its files differ from what is running, a way to reload them, and how to add a product.
import { openAction } from "../actions/dialog.js";
import { get, post } from "../api.js";
import { h } from "../dom.js";
import { plural, time } from "../format.js";
import { icon } from "../icons.js";
import { andMore, badge, button, card } from "../parts.js";
import { route } from "../route.js";

const KINDS = { item: "Item", resource: "Line", setting: "Setting", override: "Override of", profile: "Profile" };
const CHANGES = { added: ["New", "good"], removed: ["Removed", "problem"], changed: ["Changed", "info"] };
const NAMES_SHOWN = 20;

export const title = "Config";
export const load = () => get("config");

// The files change with no word from the service. So they are looked at with each overview, and whenever the planner
// comes back from another window, such as the spreadsheet's.
let returns = 0;
export const edition = (overview) => `${overview.now} ${returns}`;
addEventListener("focus", () => {
  returns += 1;
  if (route().name === "config") dispatchEvent(new HashChangeEvent("hashchange"));
});

const reloadConfig = () =>
  openAction({
    title: "Reload the config",
    intro: "The config and its tables apply from the next draft. Released lots stay as they are.",
    preview: () => post("previews/reload"),
    confirm: "Reload",
    done: "The config is reloaded.",
  });

const bullets = (tag, lines) =>
  h(
    tag,
    null,
    lines.map((line) => h("li", null, line)),
  );

const notice = (level, heading, lines) =>
  lines.length > 0 &&
  h("div.alert", { class: level }, icon(level), h("div", null, h("b", null, heading), bullets("ul", lines)));

function verdict({ on_disk: { state, summary, total }, refused }) {
  if (state === "unavailable") return ["The config cannot be reloaded", summary];
  if (state === "faulty") return ["The files have a fault", "The loaded config still applies. Mend them, and reload."];
  if (total) return ["The files have changed", `Not yet loaded: ${summary}.`];
  if (state === "differs") return ["The files have changed", "A reload can apply none of it."];
  if (refused.length) return ["The files are sound again", "Reload to take back the warning."];
  return ["The config is up to date", "The files hold what is loaded."];
}

/** The fields that changed, gathered under their item or line. */
function bySubject(differences) {
  const subjects = new Map();
  for (const each of differences) {
    const key = JSON.stringify([each.kind, each.id, each.change]);
    subjects.set(key, [...(subjects.get(key) ?? []), each]);
  }
  return [...subjects.values()];
}

function values({ change, field, before, after }) {
  if (change !== "changed" || (before ?? after) == null) return field ?? before ?? after;
  return [field && h("span.muted", null, `${field}: `), `${before ?? "not set"} → `, h("b", null, after ?? "not set")];
}

function subject(fields) {
  const [{ kind, id, name, change }] = fields;
  const said = fields.map(values).filter(Boolean);
  return [
    badge(...CHANGES[change]),
    h(
      "div",
      null,
      `${KINDS[kind]} `,
      h("b", null, name ?? id),
      name && h("span.code", null, id),
      said.map((line) => h("p", null, line)),
    ),
  ];
}

function files(config) {
  const { state, faults, differences, total, needs_restart: held, oddities } = config.on_disk;
  const [heading, text] = verdict(config);
  const reload = button("Reload…", "replan", reloadConfig, {
    class: (total > 0 || (state !== "faulty" && config.refused.length > 0)) && "primary",
    "data-key": "reload",
  });
  const { uncounted } = config;
  const waiting = uncounted.slice(0, NAMES_SHOWN).join(", ") + (uncounted.length > NAMES_SHOWN ? ", …" : "");
  return card(
    heading,
    state !== "unavailable" && reload,
    h("p", null, text),
    notice("problem", "A reload would be refused", faults),
    total > 0 && bullets("ul.differences", bySubject(differences).map(subject)),
    andMore(total - differences.length),
    notice("warning", "These need a restart, and keep their old values until then", held),
    notice("warning", "This is allowed, but looks odd", oddities),
    uncounted.length > 0 &&
      notice("warning", `${plural(uncounted.length, "item")} not planned until counted`, [
        `${waiting}. Send a count, even one of 0, and the forecast or orders.`,
      ]),
  );
}

function loaded({ file, tables, since, reloaded, items, resources, profiles, from_environment: environment }) {
  const facts = [
    ["Since", `${time(since)}, when ${reloaded ? "it was reloaded" : "the service started"}`],
    ["Plant", `${plural(items, "item")}, ${plural(resources, "line")}`],
    ["File", file],
    ["Tables", tables.join(", ")],
    ["Profiles", profiles.join(", ")],
    ["Environment", environment.length > 0 && `Sets ${environment.join(", ")}, whatever the file says`],
  ];
  const rows = facts.filter(([, text]) => text).map(([label, text]) => [h("dt", null, label), h("dd", null, text)]);
  return card("What is loaded", null, h("dl.loaded", null, rows));
}

const adding = ({ tables }) =>
  card(
    "To add a product",
    null,
    bullets("ol.steps", [
      tables.length
        ? "Add its row to the table of items, or an [[items]] table to the config, and save the file."
        : "Add an [[items]] table for it to the config, and save the file.",
      "Choose Reload, read what would change, and confirm.",
      "Report its count, even one of 0, and upload its forecast or orders. It is then in the next draft.",
    ]),
  );

export const draw = (config) =>
  h("div.stack.config", null, files(config), h("div.pair", null, loaded(config), adding(config)));
