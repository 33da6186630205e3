// The register's columns in a treasurer's words.

import { sentence } from "../dom.js";

const MEANINGS = {
  member_id: "Member number", role: "Relationship", name: "Name", sex: "Sex", date_of_birth: "Date of birth", age: "Age",
  date_joined: "Date joined", status: "Status", date_left: "Date left", date_of_death: "Date of death", branch: "Branch",
  national_id: "National ID", benefit: "Benefit", loan_balance: "Loan owed", savings: "Savings",
};
export const meaningOf = (name) => MEANINGS[name] ?? sentence(name);

/** The service's words, less its directions to settings that are controls on this page. */
export const plainly = (detail) => detail
  .replace(/ (Or map it|Map each) \(the values setting\)\./, " Choose its meaning under the file.")
  .replace(/Say what it holds \(the columns setting\).*/, "Say what it holds, under the file.")
  .replace("give this role a basis", "choose Kenya's population as this role's rates of death")
  .replace(/\b(loan|savings)_multiple\b/g, "multiple of it, under “Also pays”")
  .replace(/\b(member_id|date_of_birth|date_joined|loan_balance)\b(?!')/g, (name) => meaningOf(name).toLowerCase())
  .replace(/ \(the \w+ setting[^)]*\)/g, "");

const nameOf = (words) => Object.keys(MEANINGS).find((name) => MEANINGS[name].toLowerCase() === words.toLowerCase()) ?? words.toLowerCase().replaceAll(" ", "_");
// Release 1.2.0 kept each answer under the words of its question.
const ONCE_ASKED = [
  [/^Who is “(.*)”\?$/s, (answers, answer, word) => answers.set(["values", "role", word], answer)],
  [/^(.*?): what is “(.*)”\?$/s, (answers, answer, column, word) => answers.set(["values", nameOf(column), word], answer)],
  [/^Which column is the (.*)\?$/, (answers, answer, column) => answers.name(answer, nameOf(column))],
  [/^What is in the column “(.*)”\?$/s, (answers, answer, heading) => (answer === "nothing" ? answers.list("ignore", heading, true) : answers.name(heading, answer))],
  [/^What is the (.*) in\?$/, (answers, answer, column) => answers.set(["units", nameOf(column)], answer)],
  [/^Which sheet/, (answers, answer) => answer === "*" || answers.set(["sheets"], [answer])],
  [/^How are dates/, (answers, answer) => answers.set(["date_order"], answer)],
  [/^Which is the decimal/, (answers, answer) => answers.set(["decimal"], answer)],
  [/^Years with two/, (answers, answer) => answers.set(["two_digit_years_from"], answer)],
];

export function answerAgain(answers, { text, answer }) {
  const [pattern, write] = ONCE_ASKED.find(([each]) => each.test(text)) ?? [];
  write?.(answers, answer, ...text.match(pattern).slice(1));
}
