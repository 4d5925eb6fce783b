// Wearers, bands, recordings and models, in words.

import { duration, make } from "./dom.js";

export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const when = (name) => name.replace(/^(\d{4}-\d\d-\d\d)_(\d\d)(\d\d)(\d\d)_.*/, "$1 $2:$3:$4");
export const day = (iso) => new Date(`${iso}T12:00`).toLocaleDateString("en-GB", { dateStyle: "medium" }).replaceAll(" ", "\u00a0");
export const whose = ({ person, side }, nobody = "wearer unknown") => (person ? `${person}, ${side ?? "arm not set"}` : nobody);
export const badge = (grade) => make("b", { className: `grade ${grade}` }, grade === "unknown" ? "Grade unknown" : capital(grade));

export const recordingTitle = (each) => joined(whose(each), each.title);

export function recordingFacts(each) {
  const movements = each.labels.map(([label, count]) => `${count} × ${label}`).join(", ") || "no movements";
  return joined(when(each.name), duration(each.seconds), movements);
}

export const modelTitle = (each) => joined(whose(each), when(each.name), each.adapted && "adapted", `grade ${each.grade}`);

export const carried = ({ model }) => (model ? `Model: ${whose(model)} (grade ${model.grade})` : "No model");

// Whether a band counts with a model that is known to be another wearer's or arm's.
export const carriesAnothers = ({ person, side, model }) =>
  Boolean(person && model?.person && (model.person !== person || (side && model.side && model.side !== side)));
