// Elements and numbers for people. Names are anybody's text, so they reach the page only as text nodes and values.

export const $ = (id) => document.getElementById(id);
export const count = (value) => value.toLocaleString("en");
export const digits = (value, places = 6) => String(Number(value.toPrecision(places)));
export const percent = (share, places = 3) => `${digits(100 * share, places)}%`;
export const time = (micros) => (micros < 1000 ? `${digits(micros, 2)} µs` : `${digits(micros / 1000, 3)} ms`);

export function size(bytes) {
  const power = Math.min(3, Math.floor(Math.log10(bytes || 1) / 3));
  return `${digits(bytes / 1000 ** power, 3)} ${["B", "kB", "MB", "GB"][power]}`;
}

/** A reply's interval, rounded outwards so that what is shown still holds. */
export function bounds({ lower, upper }, places) {
  const round = (value, direction) => {
    const unit = 10 ** (Math.floor(Math.log10(value)) + 1 - places);
    return digits(unit ? direction(value / unit) * unit : value, places);
  };
  return `${round(lower, Math.floor)} to ${round(upper, Math.ceil)}`;
}

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

export function link(text, action, label) {
  const button = make("button", "link", text);
  button.type = "button";
  if (label) button.setAttribute("aria-label", label);
  button.addEventListener("click", action);
  return button;
}

/** The service's words, without the marks around its fields' names. */
export function plain(detail) {
  const text = detail.replace(/`(\w+)`/g, (_, name) => name.replaceAll("_", " "));
  return text.startsWith("`") || /^\w+:/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

export const problem = (reply) => make("p", "error", plain(reply.detail));

/** Brings a result into sight, which on a phone may lie below the screen. */
export const reveal = (element) => element.scrollIntoView({ block: "nearest" });

export function onSubmit(form, action) {
  $(form).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}
