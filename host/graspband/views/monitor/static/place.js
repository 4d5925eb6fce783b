// Where the user is: the list of wearers, or one step for one wearer's arm. It is kept in the address.

export function place() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const side = asked.get("side") === "right" ? "right" : "left";
  return { person: asked.get("wearer"), side, step: asked.get("step") ?? "fit" };
}

export const link = ({ person, side, step }) => `#${new URLSearchParams({ wearer: person, side, step: step ?? "fit" })}`;

export function go(changes) {
  location.hash = link({ ...place(), ...changes });
  dispatchEvent(new Event("moved"));
}

// As the server names the arm in view.
export const owner = () => (place().person === null ? null : [place().person, place().side]);

// Whether a band, a recording or a model is that of the arm in view.
export const isOwn = ({ person, side }) => person !== null && person === place().person && side === place().side;
