// Starts the console: the header, the current view, and the stream that keeps both live.

import { createClock } from "./header/clock.js";
import { showConnection, showTrouble } from "./header/connection.js";
import { createNavigation } from "./header/navigation.js";
import { get } from "./lib/api.js";
import { renewChoices } from "./lib/form.js";
import { refresh, refreshSoon, startRefreshing } from "./lib/refresh.js";
import { ignoreRepeats } from "./lib/repeats.js";
import { announce, state } from "./lib/state.js";
import { followPointer } from "./lib/steady.js";
import { follow } from "./lib/stream.js";
import { askForToken } from "./lib/token.js";

let clock, navigation, sessionsRead;

async function readSetup() {
  const setup = await get("/console/setup");
  // Views are built from the set-up, so an exchange that came back with another one needs a new page.
  const layout = ({ fix_port, sessions, ...rest }) => JSON.stringify(rest);
  if (state.setup && layout(state.setup) !== layout(setup)) location.reload();
  state.setup = setup;
}

async function onConnect() {
  await readSetup();
  state.products = await get("/products");
  state.verdict = null;
  state.generation += 1;
  refresh();
}

function onPulse(pulse) {
  const hasChanged = !state.isLive || pulse.revision !== state.pulse.revision || pulse.time !== state.pulse.time;
  const isNewMarket = state.pulse && pulse.market !== state.pulse.market;
  Object.assign(state, { pulse, isLive: true });
  if (isNewMarket) {
    state.generation += 1;
    announce("reset");
  }
  showConnection();
  if (!navigation) start();
  clock.show();
  navigation.showCounts();
  if (hasChanged) refreshSoon();
}

function onLost() {
  state.isLive = false;
  showConnection();
}

function start() {
  clock = createClock(document.getElementById("clock"), document.getElementById("delivery"));
  navigation = createNavigation(document.getElementById("views"), document.getElementById("view"));
  startRefreshing(async () => {
    const { sessions } = state.pulse;
    if (sessions !== sessionsRead) await readSetup();
    sessionsRead = sessions;
    await clock.refresh();
    renewChoices();
    await navigation.refreshViews();
  }, showTrouble);
  refresh();
}

ignoreRepeats();
followPointer();
follow({ onConnect, onPulse, onLost, onUnauthorized: askForToken });
