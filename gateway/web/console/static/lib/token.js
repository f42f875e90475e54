// Asks for the API's token. It is kept in sessionStorage, so it ends with the tab.

import { UNAUTHORIZED, hasToken, keepToken, request } from "./api.js";
import { openDialog } from "./dialog.js";

export function askForToken() {
  const dialog = openDialog({
    title: "This exchange needs its token",
    about: hasToken()
      ? "The token that this tab holds was refused."
      : "It is the value of --token, of TAIFEX_SIM_TOKEN, or of token under [http] in the venue file.",
    fields: [{ name: "token", label: "Token", type: "password", required: true }],
    canClose: false,
    actions: {
      async Unlock({ token }) {
        keepToken(token.trim());
        await request("/console/setup").catch((error) => {
          // The API's own words are about a header, which means nothing here.
          throw error.status === UNAUTHORIZED ? new Error("That is not this exchange's token.") : error;
        });
      },
    },
  });
  return new Promise((resolve) => dialog.addEventListener("close", resolve));
}
