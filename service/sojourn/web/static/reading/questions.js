// A control for each setting that a refusal, a warning or a rejected row suggests.

import { html, sentence } from "../dom.js";
import { chooser, unitInWords } from "./columns.js";

const MOST_OPEN = 30;
const ASKING = {
  date_order: "How are dates written?", decimal: "Which is the decimal mark?", two_digit_years_from: "Years with two digits start from",
  encoding: "How is the text encoded?", kind: "Are the figures q (chances of dying) or m (central rates)?", rates: "What are the yields?",
};
const ALL = "*"; // which no sheet's name may hold
const asWritten = (options) => options.map((each) => [each, each]);

/** A question has its `label`, its `choices`, and functions to `read` and `write` its answer. */
const setting = (label, path, choices) => ({
  label, choices, read: (answers) => [answers.get(path)].flat()[0], write: (answers, value) => answers.set(path, value),
});

const confirming = (label, list, item) => ({
  label, choices: [["yes", "Yes"]], read: (answers) => (answers.get([list])?.includes(item) ? "yes" : ""), write: (answers, value) => answers.list(list, item, value),
});

export const sheetQuestion = (sheets) => ({
  label: "Which sheet should be read?",
  choices: [...asWritten(sheets), ...(sheets.length > 1 ? [[ALL, "All of them together"]] : [])],
  read: ({ settings }) => (settings.sheets?.length > 1 ? ALL : settings.sheet ?? settings.sheets?.[0]),
  write(answers, value) {
    for (const each of ["sheet", "sheets_seen"]) answers.set([each], undefined);
    answers.set(["sheets"], value === ALL ? sheets : [value].filter(Boolean));
  },
});

function questionsIn({ setting: name, key, words, options }, sheets, meaningOf) {
  const noun = key && meaningOf(key).toLowerCase();
  switch (name) {
    case "values":
      return words.map((word) => setting(key === "role" ? `Who is “${word}”?` : `What does “${word}” mean, as the ${noun}?`, [name, key, word], options.map((each) => [each, sentence(each)])));
    case "columns":
      return [{ ...setting(`Which column is the ${noun}?`, [name, key], asWritten(options)), write: (answers, value) => (value ? answers.name(value, key) : answers.set([name, key], undefined)) }];
    case "units":
      return [setting(`What is the ${noun} in?`, [name, key], [...new Set(options)].map((each) => [each, unitInWords(each)]))];
    case "where":
      return [setting(`Which “${key}” should be read?`, [name, key], asWritten(options))];
    case "passed_over":
      return [{ label: `Should the new values of “${key}” be left out too?`, choices: [["yes", "Yes"]], read: () => "", write: (answers) => answers.set([name, key], options) }];
    case "defaults":
      return [confirming(`Is the default meant for the ${meaningOf(options[0]).toLowerCase()}?`, name, options[0])];
    case "ignore": // a column is settled in the list of columns
      return options.filter((each) => sheets.includes(each)).map((each) => confirming(`Should the sheet “${each}” be left unread?`, name, each));
    case "sheet":
    case "sheets":
      return [sheetQuestion(sheets.length ? sheets : options)];
    default:
      return [setting(ASKING[name] ?? sentence(name), [name], options.map((each) => [each, sentence(each)]))];
  }
}

/** Those that the findings raise, after the `earlier` ones that have been answered. */
export function questionsFor(findings, earlier, answers, sheets, meaningOf) {
  const raised = findings.filter(({ suggestion }) => suggestion?.options.length).flatMap(({ suggestion }) => questionsIn(suggestion, sheets, meaningOf));
  const answered = earlier.filter((each) => each.read(answers));
  return [...new Map([...answered, ...raised].map((each) => [each.label, each])).values()].slice(0, answered.length + MOST_OPEN);
}

export function questionControl({ label, choices, read, write }, answers, unchosen = "Choose…") {
  const list = chooser({ "aria-label": label }, [["", unchosen], ...choices], String(read(answers) ?? ""), (value) => write(answers, value));
  return html("label", {}, html("span", {}, label), list);
}

/** For a file whose form is not what it seems. */
export const FORM_QUESTIONS = [
  setting(ASKING.date_order, ["date_order"], [["day_first", "Day first"], ["month_first", "Month first"]]),
  setting(ASKING.decimal, ["decimal"], [["point", "Point: 1,234.5"], ["comma", "Comma: 1.234,5"]]),
  setting(ASKING.two_digit_years_from, ["two_digit_years_from"], asWritten(["1910", "1920", "1930", "1940", "1950", "1970", "2000"])),
  setting(ASKING.encoding, ["encoding"], [["cp1252", "Western"], ["cp1250", "Central European"], ["cp1251", "Cyrillic"], ["cp1256", "Arabic"], ["gb18030", "Chinese"], ["cp932", "Japanese"], ["mac_roman", "Old Macintosh"]]),
];
