// Asks for the API's token. It is kept in sessionStorage, so it ends with the tab.

import { hasToken, keepToken, request } from "./api.js";
import { openDialog } from "./dialog.js";

export function askForToken() {
  const dialog = openDialog({
    title: "This exchange needs its token",
    about: hasToken()
      ? "The token that this tab holds was refused."
      : "It is the value of --token, or of token under [http] in the venue file.",
    fields: [{ name: "token", label: "Token", type: "password", required: true }],
    canClose: false,
    actions: {
      async Unlock({ token }) {
        keepToken(token ?? "");
        await request("/console/setup");
      },
    },
  });
  return new Promise((resolve) => dialog.addEventListener("close", resolve));
}
