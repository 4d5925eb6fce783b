// A recording or a count check under way: what to do now and next, and the keys that steer it.

import { $, say } from "./dom.js";
import { control } from "./server.js";

let take = null;
let holding = false;
let fillsScreen = true;

function hold(down) {
  if (down === holding) return;
  holding = down;
  control(down ? "hold" : "release");
}

const pause = () => control(take?.phase === "paused" ? "resume" : "pause");

const resize = () => (fillsScreen = !fillsScreen);

$("#pause").onclick = pause;
$("#size").onclick = resize;
$("#redo").onclick = () => control("redo");
$("#stop").onclick = () => control("stop");
$("#hold").onpointerdown = () => hold(true);
$("#hold").oncontextmenu = (event) => event.preventDefault();
for (const name of ["pointerup", "pointercancel", "blur", "pagehide"]) addEventListener(name, () => hold(false));

for (const name of ["keydown", "keyup"]) {
  addEventListener(name, (event) => {
    if (!take || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === " " && take.keyed) {
      event.preventDefault();
      hold(name === "keydown");
    } else if (name === "keydown" && !event.repeat) {
      if (event.key.toLowerCase() === "p") pause();
      if (event.key.toLowerCase() === "r") control("redo");
      if (event.key.toLowerCase() === "f") resize();
    }
  });
}

export function showCues(now, step) {
  const begins = now && !take;
  take = now;
  $("#guide").hidden = !take;
  if (begins) fillsScreen = take.guided;
  document.body.classList.toggle("cueing", Boolean(take) && fillsScreen);
  if (!take) return;
  if (begins) $("#guide").focus();
  $("#guide").classList.toggle("moving", take.moving || take.held);
  say("#size span", fillsScreen ? "Show the signals" : "Fill the screen");
  say("#stop", step === "check" ? "Stop" : "Stop and save");
  const { picture } = take.now;
  $("#picture").hidden = !picture;
  if (picture && $("#picture").getAttribute("src") !== picture) $("#picture").src = picture;
  say("#now", take.now.say);
  say("#left", take.guided ? Math.ceil(take.left_s) || "" : `${Math.floor(take.recorded_s)} s`);
  say("#next", take.next ? `Next: ${take.next.say}` : "");
  say("#position", take.guided ? `${take.done} of ${take.total} movements done` : "");
  say("#pause span", take.phase === "paused" ? "Resume" : "Pause");
  $("#progress").value = take.progress;
  for (const id of ["#progress", "#pause", "#redo"]) $(id).hidden = !take.guided;
  $("#hold").hidden = !take.keyed;
  $("#hold").ariaPressed = take.held;
}
