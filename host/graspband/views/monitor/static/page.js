// The tabs, the arms, and the loop that keeps the page up to date.

import { showBand } from "./band.js";
import { $, all, fill, make, say } from "./dom.js";
import { showForms } from "./forms.js";
import { showCues } from "./guide.js";
import { showLists } from "./lists.js";
import { showAlerts, showLive } from "./live.js";
import { showOutcomes } from "./outcomes.js";
import { go, isOwn, owner, place } from "./place.js";
import { asked, get, run } from "./server.js";
import { capital } from "./words.js";

const FRAME_MS = 80;
const RETRY_MS = 1000;
const tabs = all("[role=tab]");
const stepOf = (tab) => tab.getAttribute("aria-controls");
let [state, shelf, connectedFor] = [null, null, null];

tabs.forEach((tab, index) => {
  tab.onclick = () => go({ step: stepOf(tab) });
  tab.onkeydown = ({ key }) => {
    const to = { ArrowLeft: index - 1, ArrowRight: (index + 1) % tabs.length, Home: 0, End: -1 }[key];
    if (to === undefined) return;
    tabs.at(to).click();
    tabs.at(to).focus();
  };
});

function showPlace(wearer) {
  const { side, step } = place();
  const current = tabs.find((tab) => stepOf(tab) === step) ?? tabs[0];
  for (const tab of tabs) {
    tab.ariaSelected = tab === current;
    tab.tabIndex = tab === current ? 0 : -1;
    $(`#${stepOf(tab)}`).hidden = tab !== current;
  }
  say("#code", wearer.code);
  fill($("#arms"), [wearer.affected, side], () =>
    ["left", "right"].map((each) => {
      const name = `${capital(each)} arm${each === wearer.affected ? " (affected)" : ""}`;
      return make("button", { ariaPressed: each === side, onclick: () => go({ side: each }) }, name);
    }),
  );
}

// Coming to an arm whose band is in reach connects to that band.
function connectOwnBand() {
  if (state.running || connectedFor === String(owner())) return;
  connectedFor = String(owner());
  const own = shelf.bands.filter(isOwn).map(({ address }) => address);
  if (own.length && !own.includes(state.band.address)) run("select", { address: own[0] });
}

function draw() {
  if (!state) return;
  const { band, running, take } = state;
  const wearer = shelf.wearers.find(({ code }) => code === place().person);
  const ownBand = Boolean(wearer) && shelf.bands.some((each) => each.address === band.address && (isOwn(each) || !each.is_band));
  $("#home").hidden = Boolean(wearer || take);
  $("#steps").hidden = !wearer || Boolean(take);
  $("#whose").hidden = !wearer;
  // Another wearer's count and signals are never shown under this one's name.
  $("#count").hidden = $("#signals").hidden = Boolean(wearer) && !ownBand && !take;
  $("#sync").hidden = $("#verify").hidden = band.is_band === false;
  showLists(shelf, state);
  if (wearer) {
    showPlace(wearer);
    showBand(shelf, state, wearer, ownBand);
    showForms(shelf, state, wearer);
  }
  connectOwnBand();
  const ready = { idle: true, band: band.connected && ownBand, "any-band": band.connected };
  for (const button of all("[data-needs]")) button.disabled = Boolean(running) || !ready[button.dataset.needs];
  showCues(take, running?.step);
  showOutcomes(state);
}

// A wearer who has just been added, or whose code has just been corrected, is opened.
function openNewCode(before) {
  for (const step of ["add", "describe"]) {
    const { made, number } = state.outcomes[step] ?? {};
    if (!made || !asked.has(step) || number === before?.outcomes[step]?.number) continue;
    $("#add").reset();
    go({ person: made, ...(step === "add" && { side: asked.get(step).affected ?? "left", step: "fit" }) });
  }
}

async function follow() {
  for (;;) {
    let wait = FRAME_MS;
    try {
      const before = state;
      const fresh = await get(`state?epoch=${before?.epoch ?? ""}&cursor=${before?.cursor ?? 0}`);
      if (fresh.revision !== before?.revision) shelf = await get("shelf");
      state = fresh;
      if (before) openNewCode(before);
      else if (place().person !== null && !shelf.wearers.some(({ code }) => code === place().person)) location.hash = "";
      fill($("#install [name=board]"), shelf.boards, (names) => names.map((name) => make("option", {}, name)));
      draw();
      showLive(state, shelf);
    } catch (error) {
      console.warn(error);
      document.body.classList.add("stale");
      showAlerts(["The program has stopped. Start it again with: graspband monitor"]);
      [state, wait] = [null, RETRY_MS];
    }
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

for (const name of ["hashchange", "moved", "change"]) addEventListener(name, draw);
follow();
