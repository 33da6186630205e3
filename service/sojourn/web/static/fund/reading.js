// How the register was read, and a list to choose from for each thing that was not understood.

import { html, sentence } from "../dom.js";
import { headingsRead, savedReadingField, saveReading } from "../reading.js";
import { labelled, options } from "./fields.js";
import { roles } from "./roles.js";

const MEANINGS = {
  member_id: "Member number", role: "Relationship", name: "Name", sex: "Sex", date_of_birth: "Date of birth", age: "Age",
  date_joined: "Date joined", status: "Status", date_left: "Date left", date_of_death: "Date of death", branch: "Branch",
  national_id: "National ID", benefit: "Benefit", loan_balance: "Loan owed", savings: "Savings",
};
const ASKING = {
  date_order: "How are dates written?", decimal: "Which is the decimal mark?", sheet: "Which sheet is the register?",
  sheets: "Which sheets are the register?", two_digit_years_from: "Years with two digits start from",
};
const MOST_QUESTIONS = 30;
const meaningOf = (name) => MEANINGS[name] ?? sentence(name);

const asked = html("div", { class: "questions" });
const understood = html("div");
const unused = html("div", { class: "unused" });
const account = html("details", { open: "", hidden: "" }, html("summary", {}, "How the file was read"), understood, unused);
export const reading = html("div", { id: "reading" }, asked, account, html("details", {}, html("summary", {}, "Read it as last time"), savedReadingField()));

/** By what they ask. Each is {list, settle, aboutRoles, aboutWords, optional}; `settle(settings, answer)` writes the answer into the settings. */
const questions = new Map();

/** Answers from before, by what was asked. Each is given again, once, when its question arises. */
let recalled = new Map();

function ask(text, choices, settle, more = {}) {
  if (questions.has(text) || [...questions.values()].filter(({ list }) => !list.value).length >= MOST_QUESTIONS) return;
  const list = html("select", { "data-pointer": more.pointer ?? "" }, options([["", more.optional ? "Not used" : "Choose…"], ...choices]));
  if (choices.some(([value]) => value === recalled.get(text)?.answer)) list.value = recalled.get(text).answer;
  recalled.delete(text);
  questions.set(text, { list, settle, ...more });
  (more.optional ? unused : asked).append(labelled(text, "", list));
}

function askAbout({ setting, key, words, options: offered }, optional) {
  if (!offered.length) return;
  const listed = offered.map((each) => [each, setting === "columns" || setting.startsWith("sheet") ? each : sentence(each)]);
  if (setting === "values") {
    for (const word of words) {
      ask(key === "role" ? `Who is “${word}”?` : `${meaningOf(key)}: what is “${word}”?`, listed,
        ({ values }, answer) => { values[key] = { ...values[key], [word]: answer }; }, { aboutRoles: key === "role", aboutWords: true });
    }
  } else if (setting === "columns" && key) {
    ask(`Which column is the ${meaningOf(key).toLowerCase()}?`, listed, ({ columns }, answer) => { columns[key] = answer; }, { pointer: `/columns/${key}` });
  } else if (setting === "units") {
    ask(`What is the ${meaningOf(key).toLowerCase()} in?`, listed, (settings, answer) => { settings.units = { ...settings.units, [key]: answer }; });
  } else if (setting === "ignore") {
    for (const heading of offered) {
      ask(`What is in the column “${heading}”?`, [["nothing", "Nothing that matters here"], ...Object.entries(MEANINGS)], ({ columns, ignore }, answer) => {
        if (answer === "nothing") ignore.push(heading);
        else columns[answer] = heading;
      }, { optional });
    }
  } else if (setting.startsWith("sheet")) {
    const ALL = "*"; // which no sheet's name may hold
    ask(ASKING.sheet, [...listed, [ALL, "All of them together"]], (settings, answer) => { settings.sheets = answer === ALL ? offered : [answer]; });
  } else if (ASKING[setting]) {
    ask(ASKING[setting], listed, (settings, answer) => { settings[setting] = Number(answer) || answer; });
  }
}

const answered = () => [...questions].filter(([, { list }]) => list.value);

/**
 * Offer a list for each fault, warning or rejected row that suggests a mend. A doubt that has passed is withdrawn.
 * True if an answer was recalled, so that the file must be read again.
 */
export function offer(findings) {
  const before = answered().length;
  for (const [text, { list }] of questions) {
    if (list.value || list === document.activeElement) continue;
    list.closest("label").remove();
    questions.delete(text);
  }
  const isOptional = ({ code }) => code === "unused_columns";
  for (const each of findings.toSorted((a, b) => isOptional(a) - isOptional(b))) if (each.suggestion) askAbout(each.suggestion, isOptional(each));
  return answered().length > before;
}

export const answersGiven = () =>
  [...recalled.values(), ...answered().map(([text, { list, aboutWords }]) => ({ text, answer: list.value, aboutWords }))];

export function recall(given) {
  recalled = new Map(given.map((each) => [each.text, each]));
}

export const unanswered = () => [...questions.values()].find(({ list, optional }) => !list.value && !optional)?.list;

export function showReading(read) {
  account.hidden = false;
  understood.replaceChildren(...headingsRead(read, meaningOf), saveReading(read));
}

export function forgetFile() {
  questions.clear();
  asked.replaceChildren();
  unused.replaceChildren();
  account.hidden = true;
}

/** The answers so far, as settings. */
export function answers() {
  const settings = { columns: {}, values: {}, ignore: [] };
  for (const { list, settle, aboutRoles } of questions.values()) {
    if (aboutRoles) {
      const chosen = list.value;
      list.replaceChildren(...options([["", "Choose…"], ...roles.map(({ name }) => [name, sentence(name)])]));
      list.value = roles.some(({ name }) => name === chosen) ? chosen : "";
    }
    if (list.value) settle(settings, list.value);
  }
  return settings;
}

/** The service's words, less its directions to settings that are lists on this page. */
export const plainly = (detail) => detail
  .replace(/ (Or map it|Map each) \(the values setting\)\./, " Choose its meaning under the file.")
  .replace(/Say what it holds \(the columns setting\).*/, "Say what it holds, under the file.")
  .replace("give this role a basis", "choose Kenya's population as this role's rates of death")
  .replace(/\b(loan|savings)_multiple\b/g, "multiple of it, under “Also pays”")
  .replace(/\b(member_id|date_of_birth|date_joined|loan_balance)\b(?!')/g, (name) => meaningOf(name).toLowerCase())
  .replace(/ \(the \w+ setting[^)]*\)/g, "");
