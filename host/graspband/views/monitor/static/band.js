// Step 1: handing a band over, and its settings.

import { $, all, fill, make, say, setOnChange, submits } from "./dom.js";
import { isOwn, owner, place } from "./place.js";
import { run } from "./server.js";
import { counted, whose } from "./words.js";

const PACES = { 0.5: "Twice as quick", 0.75: "A little quicker", 1: "Usual", 1.5: "A little slower", 2: "Twice as long", 3: "Three times as long", 4: "Four times as long" };
const NEW_BAND = { feedback: "both", reminder_min: 0, quiet_hours: [22, 7] };

const option = (value, text) => make("option", { value }, text);

for (const select of all("[data-sides]")) select.append(option("", select.dataset.sides), option("left", "Left"), option("right", "Right"));
for (const select of all("[data-hours]")) {
  if (select.dataset.hours) select.append(option("", select.dataset.hours));
  for (let hour = 0; hour < 24; hour++) select.append(option(hour, `${hour}:00`));
}

submits("#configure", (given, action) => {
  const { person, side } = place();
  const signals = {
    feedback: given.feedback,
    reminder_min: Number(given.reminder_min),
    quiet_hours: given.quiet_from === "" ? null : [Number(given.quiet_from), Number(given.quiet_to)],
    pace: Number(given.pace),
  };
  const fields = { wearer: person, side, goal: Number(given.goal), signals };
  if (action === "hand_over") run("hand_over", { ...fields, keep_model: Boolean(given.keep_model) });
  else run("configure", { ...fields, relabel: action === "relabel" });
});

function plan(inUse, band, models) {
  if (!inUse?.answered) return [];
  const { person, side } = place();
  const keeps = inUse.model && (isOwn(inUse.model) || $("#configure").keep_model.checked);
  const hasOwn = models.some((each) => isOwn(each) && [null, inUse.board].includes(each.board));
  const old = inUse.model && `Its model (${whose(inUse.model)})`;
  const model = hasOwn ? `${person}’s newest model is put on it.` : old && `${old} is taken off.`;
  return [
    band.total > 0 && `Its ${counted(band.total, "grasp")} so far will be saved, and stay with ${whose(inUse, "nobody")}. Then it is cleared.`,
    keeps ? `${old} stays on it.` : model,
    `${inUse.name} gets these settings, and counts for ${person}’s ${side} arm from then on.`,
  ].filter(Boolean);
}

export function showBand({ bands, models }, { band }, wearer, ownBand) {
  const form = $("#configure");
  const inUse = bands.find(({ address }) => address === band.address);
  for (const each of all("[data-when]")) each.hidden = (each.dataset.when === "own-band") !== ownBand;
  form.hidden = !ownBand && !inUse?.answered;
  say("#giving", `Hand ${inUse?.name} over`);
  fill($("#plan"), plan(inUse, band, models), (lines) => lines.map((line) => make("li", {}, line)));
  $("#keep").hidden = !inUse?.model || isOwn(inUse.model);
  $("#relabel").hidden = !inUse?.person;

  // A band that is about to be handed over shows none of its last wearer's settings.
  const stored = ownBand && band.is_band ? band : { ...NEW_BAND, goal: wearer.arms[place().side].goal, pace: wearer.pace };
  for (const select of all("[data-paces]")) {
    const paces = Object.entries({ [stored.pace]: `${stored.pace} times as long`, ...PACES }).sort(([one], [other]) => one - other);
    fill(select, [paces, owner(), stored.pace], () => paces.map(([pace, text]) => make("option", { value: pace, selected: Number(pace) === stored.pace }, text)));
  }
  if (setOnChange(form, owner(), {
    goal: stored.goal || "",
    feedback: stored.feedback,
    reminder_min: stored.reminder_min || "",
    quiet_from: stored.quiet_hours?.[0] ?? "",
    quiet_to: stored.quiet_hours?.[1] ?? 7,
  })) form.keep_model.checked = false;
}
