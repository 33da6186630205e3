// The fund form's controls, made from short descriptions.

import { html } from "../dom.js";
import { number } from "../forms.js";

export const PERCENT = { "data-per": 100, "data-range": "0 99", placeholder: "0" };
export const TEXT = { inputmode: "text", maxlength: 60 };

export const labelled = (text, unit, control, more = {}) =>
  html("label", more, html("span", {}, text, unit && [" ", html("small", {}, unit)]), control);

export const options = (choices) => choices.map(([value, text]) => html("option", { value }, text));

/** A description is [label, unit, attributes]. With `choices` among the attributes, it is a list. */
export function field(name, [text, unit, { choices, wide, ...more } = {}], pointer = "") {
  const attributes = { name, "data-pointer": pointer, ...more };
  const control = choices ? html("select", attributes, options(choices)) : html("input", { inputmode: "decimal", autocomplete: "off", ...attributes });
  return labelled(text, unit, control, { class: wide && "wide" });
}

export const fields = (descriptions, parent = "") =>
  Object.entries(descriptions).map(([name, description]) => field(name, description, `${parent}/${name}`));

export const grid = (...labels) => html("div", { class: "fields" }, labels);
export const button = (text, click, more = {}) => html("button", { type: "button", class: "quiet", click, ...more }, text);
export const control = (part, name) => part.querySelector(`[name="${name}"]`);

/** Tell the form of a change that no one typed. */
export const announce = (part) => part.dispatchEvent(new Event("input", { bubbles: true }));

/** The named controls' values, in the API's units. */
export const read = (part, names) => Object.fromEntries(names.map((name) => {
  const each = control(part, name);
  return [name, each.inputMode === "decimal" ? number(each) : each.value.trim() || undefined];
}));

/** The reverse of `read`. */
export function write(part, names, values) {
  for (const name of names) {
    const [each, value] = [control(part, name), values[name]];
    each.value = typeof value === "number"
      ? (value * (each.dataset.per ?? 1)).toLocaleString("en", { maximumSignificantDigits: 14 })
      : value ?? each.options?.[0].value ?? "";
  }
}

/** The controls exactly as typed, mistakes and all. */
export const typed = (part, names) => Object.fromEntries(names.map((name) => [name, control(part, name).value]));
