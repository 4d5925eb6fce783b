// The lists of wearers and bands, and of what is filed under a wearer or under nobody.

import { $, all, fill, make, note, say, setOnChange, submits } from "./dom.js";
import { link, place } from "./place.js";
import { run } from "./server.js";
import { badge, capital, carried, carriesAnothers, counted, day, joined, modelTitle, recordingFacts, recordingTitle, whose } from "./words.js";

const SIDES = ["left", "right"];

submits("#add", ({ wearer, affected }) => run("add", { wearer, affected: affected || null }));
submits("#install", (given) => run("install", given));
submits("#describe", ({ code, affected }) => run("describe", { wearer: place().person, code, affected: affected || null }));
for (const each of all("[data-step]")) each.onclick = () => run(each.dataset.step);

const row = (...parts) => make("li", {}, ...parts);
const described = (title, ...facts) => make("span", { className: "grow" }, title, ...facts.map((fact) => make("small", {}, fact)));

function button(text, onclick, ariaLabel = text) {
  const made = make("button", { type: "button", onclick, ariaLabel }, text);
  made.dataset.needs = "idle";
  return made;
}

function wearerRow({ code, affected, arms }, bands) {
  const bandOf = (side) => bands.find((band) => band.person === code && band.side === side);
  const used = SIDES.filter((side) => bandOf(side) || arms[side].grasps || arms[side].checks.length);
  const side = !used.length || used.includes(affected) ? (affected ?? "left") : used[0];
  const lines = used.map((each) => {
    const { grasps, last_day, grade } = arms[each];
    const counts = grasps ? counted(grasps, "grasp") + (last_day ? ` until ${day(last_day)}` : "") : "No counts yet";
    return make("span", { className: "arm" }, described(joined(`${capital(each)} arm`, bandOf(each)?.name), counts), badge(grade));
  });
  const name = described(make("a", { href: link({ person: code, side }) }, code), affected ? `${capital(affected)} side affected` : "");
  return row(name, make("span", { className: "grow wide" }, ...(lines.length ? lines : [make("small", {}, "No band yet")])));
}

function bandRow(band, inUse) {
  const { address, name, answered, problem } = band;
  const facts = answered
    ? [joined(band.person ? `For ${whose(band)}` : "No wearer", band.board), carried(band)]
    : [problem ?? (address === inUse ? address : "Not connected yet")];
  const about = described(make("b", {}, name), ...facts);
  if (carriesAnothers(band)) about.append(note("warning", "That model was made for another wearer or arm."));
  const use = address === inUse ? make("span", { className: "in-use" }, "Connected") : button("Connect", () => run("select", { address }), `Connect ${name}`);
  return row(about, ...(answered ? [button("Blink", () => run("identify", { address }), `Blink ${name}`)] : []), use);
}

// Choosing an owner asks the server, which wants it confirmed.
function mover(step, fields, item, wearers) {
  const arms = wearers.flatMap(({ code }) => SIDES.map((side) => ({ person: code, side })));
  const targets = [...arms, { person: null, side: null }].filter(({ person, side }) => person !== item.person || (person && side !== item.side));
  const options = targets.map((each, at) => make("option", { value: at }, whose(each, "Nobody")));
  const choice = make("select", { ariaLabel: "Move to" }, make("option", { value: "" }, "Move to…"), ...options);
  const move = () => choice.value && run(step, { ...fields, wearer: targets[choice.value].person ?? "", side: targets[choice.value].side });
  return make("span", { className: "mover" }, choice, button("Move", move));
}

function filedRows({ periods, recordings, models, wearers }, person) {
  const of = (items) => items.filter((each) => each.person === person);
  const days = (each) => (each.first_day ? [...new Set([each.first_day, each.last_day])].map(day).join(" to ") : "time unknown");
  return [
    ...of(periods).map((each) =>
      row(described(counted(each.grasps, "grasp"), joined(each.side && `${each.side} arm`, each.band, days(each))), mover("assign", { period: each.period }, each, wearers)),
    ),
    ...of(recordings).map((each) => row(described(`Recording: ${recordingTitle(each)}`, recordingFacts(each)), mover("refile", { name: each.name }, each, wearers))),
    ...of(models).map((each) => row(described("Model", modelTitle(each)), mover("refile", { name: each.name }, each, wearers))),
  ];
}

export function showLists(shelf, { band, outcomes }) {
  const { wearers, bands, periods, recordings, models } = shelf;
  const { person } = place();
  fill($("#wearers"), [wearers, bands], () =>
    wearers.length ? wearers.map((each) => wearerRow(each, bands)) : [row(described("Nobody yet. Add the first wearer below."))],
  );
  for (const list of all("[data-bands]")) {
    fill(list, [bands, band.address], () => (bands.length ? bands.map((each) => bandRow(each, band.address)) : [row(described("None yet. Plug one in, or switch it on."))]));
  }
  fill($("#unclaimed ul"), [periods, recordings, models, wearers.map(({ code }) => code)], () => filedRows(shelf, null));
  fill($("#filed"), [periods, recordings, models, wearers.map(({ code }) => code), person], () => (person === null ? [] : filedRows(shelf, person)));
  $("#unclaimed").hidden = !$("#unclaimed li") && ![outcomes.assign, outcomes.refile].some((each) => each && !each.owner);
  $("#everyone").hidden = !periods.length;
  $("#blank").hidden = band.connected || !band.problem;
  $("#demo").hidden = !shelf.demo;
  say("#folder", `Recordings and models are kept in ${shelf.folder}`);
  setOnChange($("#describe"), person, { code: person ?? "", affected: wearers.find(({ code }) => code === person)?.affected ?? "" });
}
