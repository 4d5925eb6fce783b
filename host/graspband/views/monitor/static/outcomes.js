// What came of each step. A result is shown only on the page of the arm that it is about.

import { all, fill, make, note } from "./dom.js";
import { go, owner } from "./place.js";
import { asked, refusals, run } from "./server.js";

const QUIET = ["select", "add"]; // the page itself shows that these have worked
const answered = new Set();
const isHere = (each) => String(each?.owner) === String(owner());

function question(step, { summary, number }) {
  const answer = (yes) => () => {
    answered.add(number);
    if (yes) run(step, asked.get(step), true);
  };
  const buttons = [
    make("button", { type: "button", className: "main", onclick: answer(false) }, "Cancel"),
    make("button", { type: "button", onclick: answer(true) }, "Yes, go on"),
  ];
  return [make("div", { className: "question" }, note("warning", summary), ...buttons)];
}

function notes({ failed, summary, warnings, tone }, next) {
  const said = [note(tone, summary), ...warnings.map((text) => note("warning", text))];
  if (failed || !next || tone === "warning") return said;
  const name = document.getElementById(`tab-${next}`).lastChild.data;
  return [...said, make("button", { className: "main", onclick: () => go({ step: next }) }, `Next:${name}`)];
}

// Of the steps that share a place on the page, the one that ended last.
function latest(steps, outcomes) {
  const ended = steps.map((step) => [step, refusals.get(step) ?? outcomes[step]]).filter(([, outcome]) => outcome && isHere(outcome));
  const [step, outcome] = ended.sort((one, other) => other[1].number - one[1].number)[0] ?? [];
  if (!outcome || (QUIET.includes(step) && !outcome.failed)) return [];
  return outcome.tone === "question" && (answered.has(outcome.number) || !asked.has(step)) ? [] : [step, outcome];
}

export function showOutcomes({ running, outcomes, take }) {
  for (const spot of all("[data-outcome]")) {
    const steps = spot.dataset.outcome.split(" ");
    const busy = steps.includes(running?.step) && isHere(running) && !take && running;
    const [step, outcome] = latest(steps, outcomes);
    fill(spot, [busy, outcome], () => {
      if (busy) return [note("", busy.doing), make("progress", busy.share === null ? {} : { value: busy.share })];
      if (outcome?.tone !== "question") return outcome ? notes(outcome, spot.dataset.next) : [];
      requestAnimationFrame(() => spot.querySelector("button")?.focus());
      return question(step, outcome);
    });
  }
}
