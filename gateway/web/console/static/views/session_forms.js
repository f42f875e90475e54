// The dialogs that add a FIX session, and change or remove one that was added.

import { get, route, send } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { countField } from "../lib/form.js";
import { state } from "../lib/state.js";

const DIALECTS = { standard: "Standard", taifex: "TAIFEX" };
const SYSTEMS = ["futures-day", "futures-night", "options-day", "options-night"];

export const dialectName = (dialect) => DIALECTS[dialect];

const settingsFields = () => [
  { name: "comp_id", label: "SenderCompID", required: true },
  { name: "target_comp_id", label: "TargetCompID", placeholder: state.setup.comp_id },
  { name: "firm", label: "Firm", placeholder: "the SenderCompID" },
  { name: "role", label: "Role", choices: [["trading", "Trading"], ["drop_copy", "Drop copy"]] },
  { name: "dialect", label: "Dialect", choices: Object.entries(DIALECTS) },
  { name: "system", label: "TAIFEX system", choices: [["", "Any"], ...SYSTEMS] },
  countField("flow_limit", "Flow limit", { placeholder: "none" }),
  { name: "password", label: "Password", type: "password", placeholder: "none" },
  { name: "cancel_on_disconnect", label: "Cancel on disconnect", type: "checkbox" },
  { name: "reset_on_seq_one", label: "Reset on MsgSeqNum 1", type: "checkbox" },
  { name: "ignore_undefined_tags", label: "Ignore undefined tags", type: "checkbox" },
];

const withNumbers = ({ flow_limit, ...values }) => ({ ...values, flow_limit: flow_limit && Number(flow_limit) });

export async function add(settings) {
  const { name, comp_id, target_comp_id, dialect } = await send("POST", "/sessions", settings);
  return `The session ${name} is added. Its dialect is ${dialectName(dialect)}. Log on as ${comp_id} to ${target_comp_id}.`;
}

export function askForSession() {
  openDialog({
    title: "Add a session",
    about: "It can log on at once, and the database keeps it.",
    fields: settingsFields().toSpliced(2, 0, { name: "name", label: "Name", placeholder: "the SenderCompID" }),
    actions: { Add: (values) => add(withNumbers(values)) },
  });
}

export async function changeSession({ name }) {
  const { has_password, ...settings } = await get("/console/session", { name });
  function filled(field) {
    if (field.name === "password") return { ...field, placeholder: has_password ? "unchanged" : "none" };
    return { ...field, [field.type === "checkbox" ? "checked" : "value"]: settings[field.name] ?? undefined };
  }
  // Only what the user changed is sent. An emptied field is sent as null, which restores its default.
  async function save({ password, drops_password, ...values }) {
    const given = withNumbers(values);
    const keys = settingsFields().map((field) => field.name).filter((key) => key !== "password");
    const changes = Object.fromEntries(keys.map((key) => [key, given[key] ?? null]).filter(([key, value]) => value !== settings[key]));
    if (password || drops_password) changes.password = password ?? null;
    if (Object.keys(changes).length === 0) return "Nothing was changed.";
    await send("PUT", route`/sessions/${name}`, changes);
    return `The session ${name} is changed.`;
  }
  openDialog({
    title: `Change the session ${name}`,
    about: "New CompIDs or a new password log the client out. A new firm, role or dialect also cancels its working orders.",
    fields: [...settingsFields().map(filled), ...(has_password ? [{ name: "drops_password", label: "Remove the password", type: "checkbox" }] : [])],
    actions: { Save: save },
  });
}

export function removeSession({ name }) {
  openDialog({
    title: `Remove the session ${name}?`,
    about: "Its client is logged out, and its working orders are cancelled. Its messages stay in the database.",
    actions: {
      async "Remove it"() {
        await send("DELETE", route`/sessions/${name}`);
        return `The session ${name} is removed.`;
      },
    },
  });
}
