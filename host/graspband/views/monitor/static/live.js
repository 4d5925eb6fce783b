// The band as it is now: the header, the alerts, the fit, the count and the signals.

import { $, fill, make, note, say } from "./dom.js";
import { Ring } from "./ring.js";
import { Traces } from "./traces.js";
import { carried, carriesAnothers, whose } from "./words.js";

const ring = new Ring($("#ring"));
const traces = new Traces($("canvas"));
let epoch = null;

export function showAlerts(alerts) {
  fill($("#alerts"), alerts.filter(Boolean), (texts) => texts.map((text) => note("warning", text)));
}

function showFit({ connected, fit }) {
  fill($("#findings"), [connected, fit], () => {
    if (!connected) return [note("", "Waiting for the band…")];
    if (!fit) return [note("", "Checking the fit…")];
    return fit.advice.length ? fit.advice.map((text) => note("warning", text)) : [note("good", "The fit is good.")];
  });
  fill($("#fit-warning"), fit?.channels ?? [], (channels) =>
    channels.length ? [note("warning", `Check the fit in step 1 first: ${channels.join(", ")}.`)] : [],
  );
}

function showCount(band, inUse) {
  const { decision, goal, today } = band;
  say("#counter", inUse?.name ?? "");
  fill($("#carried"), inUse ?? null, () => {
    if (!inUse?.model) return [];
    return [carriesAnothers(inUse) ? note("warning", `It counts with the model of ${whose(inUse.model)}.`) : make("p", { className: "soft" }, carried(inUse))];
  });
  const label = decision?.label ?? "";
  $("#count").classList.toggle("grasping", Boolean(decision?.grasping));
  say("#decision", label);
  $("#decision").style.fontSize = `${Math.min(15, 140 / Math.max(label.length, 1))}px`;
  $("#tally").hidden = !band.has_model;
  say("#today", today ?? "");
  say("#of", goal ? `of ${goal} today` : "grasps today");
  Object.assign($("#goal"), { hidden: !goal || !band.has_model, max: goal || 1, value: today ?? 0 });
  const remarks = [
    [band.calibrating, "The band is calibrating itself, and counts nothing meanwhile."],
    [band.connected && !band.has_model, "The band counts after step 4."],
    [decision?.doubtful, "Doubtful: the signals are unlike the training ones. Check the fit, then adapt the model in step 3."],
    [goal && today >= goal, "✓ Goal reached"],
  ];
  say("#remark", remarks.find(([applies]) => applies)?.[1] ?? "");
}

export function showLive(state, shelf) {
  const { band } = state;
  const flashing = ["flash", "install", "hand_over", "select"].includes(state.running?.step);
  const inUse = band.connected ? shelf.bands.find(({ address }) => address === band.address) : undefined;
  document.body.classList.toggle("stale", !band.connected || band.silent);
  say("#link", band.connected ? (band.is_band && inUse?.name) || band.board : flashing ? "Busy…" : "Looking…");
  say("#wearer", band.connected ? whose({ person: band.wearer, side: band.side }, "Nobody") : "–");
  say("#battery", band.battery_mv ? `${(band.battery_mv / 1000).toFixed(1)} V` : "–");
  say("#lost", band.lost_samples ?? "–");
  showAlerts([
    band.safety,
    shelf.problem,
    !flashing && band.problem,
    band.silent && "The band has gone quiet. Check its cable or battery; a recording goes on when it is back.",
    ...(band.faults ?? []),
  ]);
  showFit(band);
  showCount(band, inUse);
  ring.draw(state.levels, new Set(state.take ? [] : band.fit?.channels));
  if (epoch !== state.epoch) traces.clear();
  epoch = state.epoch;
  traces.add(state.traces, band.decision?.grasping);
  if (!$("#signals").hidden && !document.body.classList.contains("cueing")) traces.draw();
}
