// Steps 2 to 6, and the recordings and models that they offer. Only the arm's own are ever chosen for you.

import { $, all, duration, fill, make, note, say, submits } from "./dom.js";
import { isOwn, owner, place } from "./place.js";
import { run } from "./server.js";
import { badge, day, joined, modelTitle, recordingFacts, recordingTitle, when } from "./words.js";

// A recording with fewer movements was most likely a false start.
const FEWEST_MOVEMENTS = 5;

const ticked = (name) => all(`input[name=${name}]:checked`).map((box) => box.value);
const cued = (given) => ({ ...given, protocol: given.protocol || null, pace: Number(given.pace) });

submits("#start", (given) => run("record", cued(given)));
submits("#verify", (given) => run("check", cued(given)));
submits("#learn", () => run("train", { recordings: ticked("recordings"), grasp: ticked("grasp") }));
submits("#calibrate", (given) => run("calibrate", given));
submits("#load", (given) => run("flash", given));
submits("#period", () => {});
submits("#sync", ({ erase }) => {
  $("#sync").reset();
  run("sync", { erase: Boolean(erase) });
});

const option = ([value, text]) => make("option", { value }, text);
const offer = (selector, options) => fill($(selector), options, () => options.map(option));

function offerOwnFirst(selector, items, title, none) {
  const named = (some) => some.map((each) => [each.name, title(each)]);
  const [own, others] = [named(items.filter(isOwn)), named(items.filter((each) => !isOwn(each)))];
  fill($(selector), [own, others, owner()], () => [
    ...(own.length ? own : [["", none]]).map(option),
    ...(others.length ? [make("optgroup", { label: "Other wearers and arms" }, ...others.map(option))] : []),
  ]);
}

function choice(name, value, checked, ...text) {
  const box = make("input", { type: "checkbox", name, value, checked });
  return make("label", { className: "choice" }, box, make("span", {}, ...text));
}

function showRecordings({ recordings, unreadable }) {
  const [own, others] = [recordings.filter(isOwn), recordings.filter((each) => !isOwn(each))];
  const usual = (each) => each.labels.reduce((sum, [, count]) => sum + count, 0) >= FEWEST_MOVEMENTS && each.board === own[0].board;
  const box = (each, checked) => choice("recordings", each.name, checked, recordingTitle(each), make("small", {}, recordingFacts(each)));
  fill($("#recordings"), [own, unreadable, owner()], () => [
    ...(own.length ? own.map((each) => box(each, usual(each))) : [note("", "Make a recording in step 2 first.")]),
    ...unreadable.map((text) => note("warning", text)),
  ]);
  fill($("#others div"), [others, owner()], () => {
    $("#others").open = false;
    return others.map((each) => box(each, false));
  });
  $("#others").hidden = !others.length;

  const chosen = recordings.filter(({ name }) => ticked("recordings").includes(name));
  const labels = [...new Set(chosen.flatMap((each) => each.labels.map(([label]) => label)))];
  const grasp = chosen.flatMap((each) => each.grasp);
  $("#labels").parentElement.hidden = !labels.length;
  fill($("#labels"), labels, () => labels.map((label) => choice("grasp", label, grasp.includes(label), label)));
}

function showProtocols({ protocols, count_check }) {
  const titled = (form) => (each) => [each.name, `${each.title} (${duration(each.seconds * form.pace.value)})`];
  for (const [form, offered, last] of [
    [$("#start"), protocols, [["", "Free recording"]]],
    [$("#verify"), [{ ...count_check, name: "" }, ...protocols], []],
  ]) {
    const chosen = form.protocol.selectedIndex;
    offer(`#${form.id} [name=protocol]`, [...offered.map(titled(form)), ...last]);
    if (chosen > 0 && form.protocol.selectedIndex !== chosen) form.protocol.selectedIndex = chosen;
  }
  const about = (form) => protocols.find(({ name }) => name === form.protocol.value)?.about;
  say("#about", about($("#start")) ?? "No instructions are shown. Choose how grasps are marked, and stop when you have enough.");
  say("#check-about", about($("#verify")) ?? count_check.about);
}

function showReports() {
  const { person, side } = place();
  const period = [...new FormData($("#period"))].filter(([, value]) => value);
  const query = new URLSearchParams([["person", person], ...period]);
  fill($("#reports"), [String(query), side], () => [
    make("a", { href: `report.html?${query}`, target: "_blank" }, "Open the report"),
    make("a", { href: `report.html?${query}`, download: "report.html" }, "Save it"),
    make("a", { href: `report.csv?${query}` }, "Spreadsheet"),
    make("a", { href: `sheet.html?${new URLSearchParams({ person, side })}`, target: "_blank" }, "Sheet to take home"),
  ]);
}

export function showForms(shelf, { band }, wearer) {
  const { models, recordings } = shelf;
  showProtocols(shelf);
  showRecordings(shelf);
  offerOwnFirst("#load [name=model]", models, modelTitle, "Train one in step 3 first");
  offerOwnFirst("#calibrate [name=model]", models, modelTitle, "This arm has no model yet");
  offerOwnFirst("#calibrate [name=recording]", recordings, (each) => joined(recordingTitle(each), when(each.name)), "Make one in step 2 first");
  $("#adapt").hidden = !models.length;
  fill($("#checks"), wearer.arms[place().side].checks, (checks) =>
    checks.map((each) => make("li", {}, make("span", { className: "grow" }, `${day(each.day)}: ${each.words}`), badge(each.grade))),
  );
  showReports();
  if (!band.connected) return;
  say("#load button", band.is_band ? "Put it on the band" : "Count on this computer");
  for (const each of all("[data-kind]")) each.disabled = each.hidden = !band.kinds.includes(each.dataset.kind);
}
