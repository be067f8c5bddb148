// The upload: which kind of file it is, the flags of that kind, and how to read it. A profile fills the form in.
import { get, upload } from "../api.js";
import { h, patch } from "../dom.js";
import { openAction } from "./dialog.js";
import { field, fields, input, select, tick } from "./fields.js";

const KINDS = [
  ["forecast", "A forecast"],
  ["orders", "Open orders"],
  ["inventory", "A count"],
  ["production", "What lots have made"],
  ["actuals", "Past demand (actuals)"],
];
const EXAMPLES = {
  dmy: "Day first: 14/03/2026",
  mdy: "Month first: 3/14/2026",
  ymd: "Year first: 2026/03/14",
  point: "Point: 1,250.50",
  comma: "Comma: 1.250,50",
  net: "Take them off that day’s demand",
  skip: "Leave them out",
  add: "Batches: add them up",
  latest: "Recounts: the latest stands",
};

function readingField({ name, label, choices }) {
  if (!choices.length) return field(label, input(name));
  const named = choices.map((choice) => [choice, EXAMPLES[choice] ?? choice]);
  return field(label, select(name, [["", "As the file shows"], ...named]));
}

/** The fields of each kind of file. Only the chosen kind's are enabled, so only they are sent. */
function fieldsByKind() {
  const source = () => field("Source", input("source"), "Optional, such as retail. Sources add up.");
  const asOf = (label) =>
    field(label, input("as_of", { type: "datetime-local" }), "In the plant’s time. Blank means now.");
  const skip = () => tick("skip_unknown", "Skip unknown: leave out the items that the config lacks");
  const only = (...content) => h("fieldset", null, content);
  return {
    forecast: only(
      source(),
      tick("replace", "Replace: this is the source’s whole forecast from now on"),
    ),
    orders: only(
      fields(source(), asOf("Exported at")),
      tick("complete", "Complete: every order that the file leaves out is closed"),
      skip(),
      tick("close_all", "Close all: it is true that no order is open"),
    ),
    inventory: only(
      asOf("Counted at"),
      tick("complete", "Complete: every item that the file leaves out has 0"),
      skip(),
    ),
    production: only(asOf("Reported at")),
    actuals: only(source(), tick("replace", "Replace: this is all that the source was asked on these dates")),
  };
}

function fillIn(parts, flags) {
  for (const control of parts.flatMap((part) => [...part.querySelectorAll("[name]")])) {
    const value = flags[control.name];
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if (control.name !== "as_of") control.value = value ?? "";
  }
}

export function uploadFile() {
  const byKind = fieldsByKind();
  const reading = fields();
  const profileField = h("div", { hidden: true });
  const kind = select("kind", KINDS, null, { onchange: showKind });

  function showKind() {
    for (const [name, part] of Object.entries(byKind)) part.disabled = name !== kind.value;
  }

  // The form shows all that will apply, so what is changed in it afterwards outranks the profile.
  function useProfile(flags = {}) {
    kind.value = flags.kind ?? kind.value;
    for (const [name, part] of Object.entries(byKind)) fillIn([part], { complete: name === "orders", ...flags });
    fillIn([reading], flags);
    showKind();
  }

  function offer(form) {
    reading.append(...form.reading.map(readingField));
    const choices = [["", "None"], ...Object.keys(form.profiles).map((name) => [name, name])];
    const onchange = ({ target }) => useProfile(form.profiles[target.value]);
    profileField.append(field("Profile", select(null, choices, null, { onchange }), "Fills in the fields below."));
    profileField.hidden = choices.length === 1;
  }

  function preview({ file, ...flags }) {
    for (const box of byKind[kind.value].querySelectorAll("[type=checkbox]")) flags[box.name] = box.checked;
    return upload("previews/upload", { name: file.name, ...flags }, file);
  }

  function amend({ source, replace }) {
    const control = (name) => byKind[kind.value].querySelector(`[name=${name}]`);
    control("source").value = source ?? "";
    if (replace) control("replace").checked = true;
  }

  useProfile();
  get("upload-form").then(offer, (error) => patch(reading, h("p.error", null, error.message)));
  openAction({
    title: "Upload a file",
    intro: "A CSV or Excel file, as your other systems export it. Nothing is sent before you have seen its effect.",
    fields: [
      profileField,
      fields(field("It holds", kind), field("File", input("file", { type: "file", required: true }))),
      ...Object.values(byKind),
      h("details", null, h("summary", null, "How to read the file"), reading),
    ],
    confirm: "Send",
    done: "The file was sent.",
    preview,
    amend,
  });
}
