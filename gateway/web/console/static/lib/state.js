// What several parts of the console share.

export const state = {
  setup: null,
  // The stream's latest event.
  pulse: null,
  products: [],
  isLive: false,
  // Of a certification run that has ended. Its exchange stops with it.
  verdict: null,
  // These only rise. A part that keeps data compares them, to learn that it must read again.
  // The generation rises with each connection to the exchange, and with each reset of its market.
  generation: 0,
  actions: 0,
};

// "action" is sent when the user has asked the exchange for a change, and "reset" when the market is a new one.
export const announcements = new EventTarget();

export const announce = (type) => announcements.dispatchEvent(new Event(type));

export const productOf = (code) => state.products.find((product) => product.product === code);

export const brokerFirms = () => [...new Set(state.setup.sessions.map((session) => session.firm))];

export const fixAddress = () => `${location.hostname}:${state.setup.fix_port}`;

export const sessionNames = () => state.setup.sessions.map((session) => session.name);

export function howToConnect(name) {
  const { sessions, tls } = state.setup;
  const session = sessions.find((one) => (name ? one.name === name : one.role === "trading")) ?? sessions[0];
  if (!session) return "Add a session for your OMS under Sessions.";
  const ids = `SenderCompID ${session.comp_id}, TargetCompID ${session.target_comp_id}`;
  return `Connect over FIX 4.4${tls ? " with TLS" : ""} to ${fixAddress()} as ${ids}.`;
}

export const productName = (product) => `${product.chinese_name} ${product.name}`.trim();
