// Everything reaches the page as text nodes, so a name or a label can never become markup.

export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Untouched text keeps a reader's selection, and is not announced again.
export function say(selector, text) {
  if ($(selector).textContent !== String(text)) $(selector).textContent = text;
}

const shown = new WeakMap();

// Builds an element's children anew, but only when `data` has changed.
export function fill(element, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  element.replaceChildren(...build(data));
}

// Sets a form's fields, but leaves what someone is typing until the stored value or its owner changes.
export function setOnChange(form, owner, values) {
  const last = shown.get(form);
  const moved = last?.owner !== String(owner);
  for (const [name, value] of Object.entries(values)) {
    if (moved || value !== last.values[name]) form[name].value = value;
  }
  shown.set(form, { owner: String(owner), values });
  return moved;
}

// Enter in a field presses the form's first button that can be seen.
export function submits(selector, send) {
  $(selector).onsubmit = (event) => {
    event.preventDefault();
    const seen = [event.submitter, ...$(selector).querySelectorAll("button")].find((each) => each?.offsetParent);
    send(Object.fromEntries(new FormData($(selector))), seen?.value);
  };
}

// Messages begin in lower case. A channel's name keeps its own.
const sentence = (text) => text.replace(/^[a-z]+(?=[ :]|$)/, (word) => word[0].toUpperCase() + word.slice(1));

export const note = (kind, text) => make("p", { className: `note ${kind}` }, sentence(text));

export const duration = (seconds) => (seconds < 90 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`);
