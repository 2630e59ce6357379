// Making elements. Strings only ever become text, never markup.

export const byId = (id) => document.getElementById(id);

/** An HTML element. Attributes that are null or false, and such children, are left out. */
export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function replace(element, ...children) {
  element.replaceChildren();
  return fill(element, {}, children);
}

/** A live region is read out again whenever its text is set. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Fill an element anew only if `key` has changed, so that no button vanishes under a finger. */
export function refresh(element, key, make) {
  const text = JSON.stringify(key);
  if (element.dataset.key !== text) replace(element, make()).dataset.key = text;
}

export const button = (text, click, name) =>
  html("button", { type: "button", class: name, click }, text);

export const classes = (...names) => names.filter(Boolean).join(" ");

export const range = (count) => Array.from({ length: count }, (_, n) => n);

const isGiven = (value) => value !== null && value !== undefined && value !== false;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (isGiven(value)) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (isGiven(child)) element.append(child);
  return element;
}
