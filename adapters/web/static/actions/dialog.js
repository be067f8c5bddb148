// Takes an action through its steps: fill in, preview, confirm. Nothing is sent before the last.
import { post } from "../api.js";
import { h, patch } from "../dom.js";
import { icon } from "../icons.js";
import { button } from "../parts.js";
import { box, effect } from "./effect.js";

const TOAST_MS = 6000;
const dialog = document.getElementById("dialog");
const toast = document.getElementById("toast");
let currentDraft = null;
let redraw = () => {};
let toastTimer = 0;

/** Lets an open preview say that the draft it was compared with has been replaced. */
export function noteDraft(id) {
  currentDraft = id;
  if (dialog.open) redraw();
}

function announce(text) {
  patch(toast, h("p", null, icon("good"), text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => patch(toast), TOAST_MS);
}

/** Opens the part of the form that settles what a file left open. */
function pointAt(control) {
  if (!control) return;
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

/**
 * An action is {title, intro, fields?, preview(values), confirm, done}. With `amend(flags)`, which changes its fields,
 * a preview can offer another way to send it.
 */
export function openAction(action) {
  const inputs = h("div.stack", null, action.fields);
  const result = h("div.stack", { "aria-live": "polite", tabindex: -1 });
  const buttons = h("footer");
  const heading = h("header", null, h("h2", { id: "dialog-title" }, action.title), h("p.muted", null, action.intro));
  const form = h("form", { onsubmit }, heading, h("div.body", null, result, inputs), buttons);
  let step = {};

  function draw() {
    const { busy, preview, error, refused } = step;
    const stale = preview?.draft && preview.draft !== currentDraft;
    inputs.hidden = !action.fields || Boolean(preview || busy);
    patch(
      result,
      error && h("p.error", { role: "alert" }, error),
      busy && h("p.busy", null, icon("replan"), busy),
      refused
        ? box("problem", "It was sent, and the planner rejected this", refused)
        : preview && !busy && effect(preview, action.amend && retry),
    );
    if (refused)
      return patch(
        buttons,
        button("Close", null, () => dialog.close()),
      );
    patch(
      buttons,
      h(
        "p.stale",
        { role: "status" },
        (stale || (preview && error)) &&
          !busy && [
            icon("warning"),
            h("span", null, stale ? "The draft has changed since. This may be out of date." : "See the error above."),
            button("Preview again", null, onsubmit, { class: "quiet" }),
          ],
      ),
      button("Cancel", null, () => dialog.close(), { "data-key": "cancel" }),
      preview && action.fields && button("Back", null, () => go({}), { disabled: Boolean(busy), "data-key": "back" }),
      preview
        ? button(action.confirm, null, confirm, {
            class: "primary",
            disabled: Boolean(busy) || !preview.id,
            "data-key": "confirm",
          })
        : h("button.primary", { disabled: Boolean(busy), "data-key": "preview" }, "Preview"),
    );
  }

  function go(next) {
    step = next;
    draw();
    // Focus never lands on the confirming button, so a second Enter cannot confirm unread.
    (inputs.hidden ? result : inputs.querySelector("input, select")).focus({ preventScroll: inputs.hidden });
    if (inputs.hidden) result.parentNode.scrollTop = 0;
  }

  function retry(flags) {
    action.amend(flags);
    onsubmit();
  }

  async function onsubmit(event) {
    event?.preventDefault();
    const values = Object.fromEntries(new FormData(form));
    go({ busy: "Planning with this change…" });
    try {
      go({ preview: await action.preview(values) });
    } catch (error) {
      go({ error: error.message });
      pointAt(form.elements.namedItem(error.option ?? ""));
    }
  }

  async function confirm() {
    const { preview } = step;
    go({ preview, busy: "Sending…" });
    try {
      const { rejections } = await post(`previews/${preview.id}/confirm`);
      if (rejections.some((reason) => !preview.rejections.includes(reason))) return go({ refused: rejections });
      if (form.isConnected) dialog.close();
      announce(action.done);
    } catch (error) {
      go({ preview, error: error.message });
    }
  }

  redraw = draw;
  dialog.replaceChildren(form);
  draw();
  dialog.showModal();
  if (!action.fields) onsubmit();
}
