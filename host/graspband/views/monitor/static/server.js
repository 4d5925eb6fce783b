// Requests go out one after another, so that a key's release cannot overtake its press.

import { owner } from "./place.js";

let last = Promise.resolve();

// For each step, why the server would not start it, and what this browser last asked of it.
export const refusals = new Map();
export const asked = new Map();

export async function get(path) {
  const reply = await fetch(path, { signal: AbortSignal.timeout(30000) });
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}

function post(path, fields, step) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, keepalive: true };
  const refuse = (summary) => refusals.set(step, { summary, warnings: [], tone: "warning", failed: true, owner: owner(), number: Infinity });
  refusals.clear();
  last = last
    .then(() => fetch(path, { ...options, body: JSON.stringify(fields) }))
    .then(async (reply) => reply.ok || refuse(await reply.text()))
    .catch(() => refuse("The program did not answer. Try again."));
}

// The server asks before it does anything across wearers, unless that is `confirmed`.
export function run(step, fields = {}, confirmed = false) {
  asked.set(step, fields);
  post(`steps/${step}`, { ...fields, owner: owner(), confirmed }, step);
}

export const control = (name) => post("control", { control: name }, "record");

// A quick step is over before the second click of a double one, which would run it again.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
