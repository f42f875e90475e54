// Requests to the exchange. A refusal becomes an ApiError with the API's reason.

import { refresh } from "./refresh.js";
import { announce, state } from "./state.js";
import { reworded } from "./wording.js";

export const UNAUTHORIZED = 401;

const TOKEN_KEY = "taifex-sim-token";

export class ApiError extends Error {
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

export const keepToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);

// fetch throws on a header beyond Latin-1. As UTF-8 bytes, a mistyped token gets the exchange's own refusal.
const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

export async function request(path, options = {}) {
  const headers = hasToken() ? { Authorization: `Bearer ${asBytes(sessionStorage.getItem(TOKEN_KEY))}` } : {};
  let response;
  try {
    response = await fetch(`/api${path}`, { ...options, headers });
  } catch {
    throw new ApiError("The exchange did not answer.");
  }
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({}));
  throw new ApiError(reworded(reply.detail ?? `The exchange answered ${response.status}.`), response.status);
}

export async function get(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null && value !== "");
  return (await request(given.length ? `${path}?${new URLSearchParams(given)}` : path)).json();
}

export async function send(method, path, body) {
  try {
    return await (await request(path, { method, body: body instanceof Blob ? body : JSON.stringify(body) })).json();
  } finally {
    state.actions += 1;
    announce("action");
    refresh();
  }
}

function segment(value) {
  // A browser resolves these, even if they are escaped, and would ask for another path.
  if (value === "." || value === "..") throw new Error(`The console cannot address the name “${value}”.`);
  return encodeURIComponent(value);
}

// A template tag that keeps each value inside its own segment of the path.
export const route = (parts, ...values) => String.raw({ raw: parts }, ...values.map(segment));
