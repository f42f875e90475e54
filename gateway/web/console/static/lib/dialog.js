// A form in a modal dialog. It closes when an action succeeds, and stays open with the refusal when one fails.

import { h } from "./dom.js";
import { form } from "./form.js";
import { toast } from "./toast.js";

export function openDialog({ title, about, content, fields = [], actions = {}, canClose = true }) {
  function onDone(outcome) {
    dialog.close();
    if (outcome) toast(outcome);
  }
  const dialog = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove(), closedby: canClose ? null : "none" },
    h("h2", title),
    about && h("p.about", about),
    content,
    form({
      fields,
      actions,
      onDone,
      extra: canClose && h("button", { type: "button", onclick: () => dialog.close() }, "Close"),
    }),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
