// Each of a file's columns, with a few of its values, and controls for its meaning, unit and rows.

import { html, sentence } from "../dom.js";

const UNSETTLED = { unread: "Not read: say what it is", harmless: "Not needed", empty: "Empty", filter: "Only to choose rows" };
const PERIODS = ["annual", "half_yearly", "quarterly", "monthly", "weekly"];
const IGNORE = "-";
const ADD = "+";

export const unitInWords = (unit) => (unit === "ones" ? "As written" : sentence(unit));

/** `choices` are [value, words] pairs. */
export const chooser = (attributes, choices, chosen, choose) =>
  html("select", { ...attributes, input: ({ target }) => choose(target.value) },
    choices.map(([value, words]) => html("option", { value, selected: value === chosen }, words)));

function meaningChooser(column, { columns, meanings }, answers, meaningOf) {
  const holders = (name) => columns.filter((each) => each.meaning === name && each !== column);
  const sums = meanings.filter(({ name, adds }) => adds && name !== column.meaning && holders(name).length);
  const choices = [
    ["", UNSETTLED[column.use] ?? "Work it out"],
    [IGNORE, "Ignore it"],
    ...meanings.map(({ name }) => [name, meaningOf(name)]),
    ...sums.map(({ name }) => [ADD + name, `Add it to ${meaningOf(name).toLowerCase()}`]),
  ];
  const chosen = { read: column.meaning, ignored: IGNORE }[column.use] ?? "";
  return chooser({ "aria-label": `Meaning of ${column.key}` }, choices, chosen, (value) => {
    const name = value.slice(1);
    if (value.startsWith(ADD)) return answers.add(column.key, name, holders(name).map(({ key }) => key));
    if (value && value !== IGNORE) return answers.name(column.key, value);
    answers.release(column.key);
    answers.list("ignore", column.key, value === IGNORE);
  });
}

/** A unit replaces all that the heading says, so choosing a scale keeps the period, and the reverse. */
function unitChoosers(column, { meanings }, answers) {
  const units = column.use === "read" ? meanings.find(({ name }) => name === column.meaning).units : [];
  const kinds = Object.entries({ Unit: units.filter((each) => !PERIODS.includes(each)), Period: units.filter((each) => PERIODS.includes(each)) });
  const path = ["units", column.heading || `Column ${column.key}`];
  const now = (list) => list.find((each) => [answers.get(path) ?? column.unit?.split(", ")].flat().includes(each));
  return kinds.filter(([, list]) => list.length).map(([kind, list]) => {
    const choices = [["", `${kind}: not stated`], ...list.map((each) => [each, unitInWords(each)])];
    return chooser({ "aria-label": `${kind} of ${column.key}` }, choices, now(list) ?? "", (value) => {
      const chosen = kinds.map(([other, own]) => (other === kind ? value : now(own))).filter(Boolean);
      answers.set(["units", column.meaning], undefined);
      answers.set(path, chosen);
    });
  });
}

function rowChooser({ key, values }, answers) {
  const kept = () => [answers.get(["where", key]) ?? []].flat().map(String);
  const listed = [...new Set([...kept(), ...values])];
  const tick = (value) => html("label", { class: "tick" },
    html("input", {
      type: "checkbox", checked: kept().includes(value), "aria-label": `Keep ${value} under ${key}`,
      input: ({ target }) => answers.set(["where", key], [...kept().filter((each) => each !== value), ...(target.checked ? [value] : [])]),
    }),
    html("span", {}, value));
  return (kept().length > 0 || (listed.length > 1 && listed.length <= 20))
    && html("details", { open: kept().length > 0 }, html("summary", {}, "Keep only some rows"), listed.map(tick));
}

export const columnList = (outline, answers, meaningOf) => html("ul", { class: "file-columns" }, outline.columns.map((column) =>
  html("li", { class: column.use },
    html("strong", {}, column.heading || `Column ${column.key}`),
    html("small", {}, column.values.slice(0, 3).join(" · "), column.unit && ` (${column.unit})`),
    meaningChooser(column, outline, answers, meaningOf),
    unitChoosers(column, outline, answers),
    rowChooser(column, answers))));
