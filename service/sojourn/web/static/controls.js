// Labelled fields, for the forms that are drawn in script.

import { html } from "./dom.js";

export const today = () => new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);

/**
 * A list if it has `options`, as [value, words] pairs, and a number unless it has a `type`.
 * `pointer`, `per` and `range` are the data attributes that forms.js reads.
 */
export function control({ name, label, unit, pointer = `/${name}`, per, range, options, type, value, placeholder, wide }) {
  const shared = { name, "data-pointer": pointer };
  const words = html("span", {}, label, unit && [" ", html("small", {}, unit)]);
  if (type === "checkbox") return html("label", { class: "wide tick" }, html("input", { ...shared, type, checked: value }), words);
  const field = options
    ? html("select", shared, options.map(([each, text]) => html("option", { value: each, selected: each === value }, text)))
    : html("input", { ...shared, type, value, placeholder, inputmode: type ? undefined : "decimal", "data-per": per, "data-range": range });
  return html("label", { class: wide && "wide" }, words, field);
}

export const controls = (...list) => html("div", { class: "fields" }, list.flat().filter(Boolean).map(control));

export const SEXES = [["female", "Female"], ["male", "Male"]];
export const FREQUENCIES = { monthly: "Monthly", quarterly: "Quarterly", half_yearly: "Half-yearly", annual: "Yearly", single: "Once, at issue", continuous: "Continuous" };
export const PERIODS = { weekly: "a week", fortnightly: "every two weeks", monthly: "a month", quarterly: "a quarter", half_yearly: "every six months", annual: "a year", single: "paid once", continuous: "a year" };

/** The day after the latest of these, all as year-month-day. */
export const dayAfter = (...days) => new Date(Date.parse(days.toSorted().at(-1)) + 86_400_000).toISOString().slice(0, 10);
