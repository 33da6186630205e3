// The answer, as cards. Every figure, and the verdict's words, come from the API.

import { bar, chart, colour } from "../charts.js";
import { card, counted, explained, hint, html, money, notices, percent, sentence, table, whole } from "../dom.js";
import { button } from "./fields.js";
import { form } from "./form.js";
import { beforeAndAfter } from "./history.js";
import { plainly } from "./reading.js";
import { screen } from "./register.js";

export const amount = (value) => (Number.isInteger(value) ? whole(value) : money(value));
export const period = (scheme) => (scheme.contribution_frequency === "annual" ? "a year" : "a month");

export function goTo(control) {
  for (let part = control.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

const link = (text, find) => button(text, () => goTo(find()), { class: "link" });
export const warningsOf = ({ warnings }, severity) =>
  warnings.filter((each) => !severity || each.severity === severity).map((each) => ({ ...each, detail: plainly(each.detail) }));
const SET_ASIDE = "Your past claims are those of your register, so they are not used for these families.";

/** Whom the figures are for. */
export function whom({ result, source, quote }) {
  if (source === "typical") {
    const family = quote.by_person.map(({ role, age }) => (age === null ? role : `${role} ${age}`)).join(", ");
    return `A first estimate, for ${counted(result.families, "family", "families")} all like this one: ${family}.`;
  }
  const size = `${counted(result.families, "family", "families")} and ${counted(result.lives, "person", "people")}`;
  return source === "sample" ? `For the sample register, which is made up: ${size}.` : `For a register of ${size}.`;
}

/** With its serious warnings, or the first `most` of them. */
export function verdict({ result, settings: { scheme }, claimsSetAside }, most) {
  const { summary } = result;
  const figure = (label, value, unit, words) =>
    html("div", {}, html("h3", {}, label), html("p", { class: "figure" }, html("strong", {}, value), " ", unit), html("p", {}, words));
  const share = summary.affordable_share;
  return [
    html("p", { class: `verdict ${summary.safe ? "safe" : "unsafe"}` }, summary.verdict),
    html("p", { class: "stress" }, summary.stress, claimsSetAside && ` ${SET_ASIDE}`),
    notices(warningsOf(result, "serious").slice(0, most), form),
    html("div", { class: "advice" },
      figure("What to charge", amount(summary.suggested_contribution), period(scheme), summary.charge),
      share !== null && figure("What it can afford", `${whole(100 * share)}%`, "of today's benefits", summary.afford)),
  ];
}

export function verdictCard(answer, actions) {
  const { result, source } = answer;
  return html("section", { class: "card", id: "verdict" }, html("h2", {}, "Is the fund safe?"), verdict(answer),
    html("p", { class: "hint" }, whom(answer), " ",
      source === "typical" && [link("Change the family", () => form.querySelector("#family [name=age]")), " or ", link("choose your register", () => form.elements.file), "."],
      source !== "typical" && screen.unanswered() && link("Answer the questions about the file", () => screen.unanswered() ?? form.elements.file),
      result.rejected.length > 0 && !screen.unanswered() && "The rows left out are listed below."),
    html("div", { class: "actions" }, actions));
}

export function path({ result, settings, currency }) {
  const x = [0, ...result.fund.map((each) => each.year)];
  const column = (name) => [settings.opening_fund ?? 0, ...result.fund.map((each) => each[name])];
  return chart({
    title: "The fund", x: "Years from now", y: currency ? `Balance (${currency})` : "Balance", format: whole,
    series: [
      { name: "Bad case to good case", x, y: column("upper"), low: column("lower"), colour: colour(0) },
      { name: "Expected balance", x, y: column("expected_fund"), colour: colour(0) },
      { name: "Out of money", x, y: x.map(() => 0), colour: colour(3), dash: "6 3" },
    ],
  });
}

export const pathTitle = ({ contribution, settings }) => `The balance, if each member pays ${amount(contribution)} ${period(settings.scheme)}`;

export const shares = ({ result: { summary } }) =>
  table(["Who", "#People", "#Share of cost", "~Compared", "#Paid on death", "#Can afford"], summary.costs.map((each) => {
    const { benefit, affordable_benefit: affordable } = each.part === "benefit" ? summary.roles.find(({ role }) => role === each.role) : {};
    return [each.label, whole(each.people), percent(each.share_of_cost), bar(each.share_of_cost), benefit ? amount(benefit) : "–", affordable == null ? "–" : whole(affordable)];
  }));

function sharesCard(answer) {
  const { summary, experience } = answer.result;
  return card("Where the money goes", shares(answer),
    answer.adjusted.length > 0 && hint("These rates of death already allow for the fund's past claims."),
    !experience && !answer.claimsSetAside && !answer.adjusted.length && html("div", { class: "invitation" }, html("p", {}, summary.evidence),
      button("Enter your past claims", () => goTo(form.elements.history_years))));
}

function historyCard({ result: { experience, summary } }) {
  return experience && card("What your past claims say", html("p", {}, summary.evidence),
    table(["Who", "#Claims paid", "#Expected", "#Rates taken at"],
      experience.roles.map((each) => [sentence(each.role), whole(each.actual), money(each.expected), `${whole(100 * each.factor)}%`])));
}

function notesCard({ result }) {
  const notes = warningsOf(result, "note");
  return notes.length > 0 && card("", html("details", { id: "fund-notes" }, html("summary", {}, `${counted(notes.length, "note", "notes")} on these figures`),
    html("ul", {}, notes.map((each) => html("li", {}, explained(each, form))))));
}

function familyCard({ quote, result, settings: { scheme } }) {
  const title = "What the typical family would cost, joining today";
  if (quote instanceof Error) return card(title, html("p", { class: "error" }, `It cannot be priced. ${quote.message}`));
  const who = (person) => sentence(person.role) + (person.age === null ? "" : `, ${person.age}`);
  const cost = (each) => money(scheme.contribution_frequency === "annual" ? each.annual_contribution : each.monthly_contribution);
  return card(title,
    table(["Who", `#Claims ${period(scheme)}`], [
      ...quote.by_person.map((person) => [[who(person), !person.eligible && html("span", { class: "error" }, `Not covered. ${person.reason}`)], cost(person)]),
      [html("strong", {}, "In all, with costs and the margin"), html("strong", {}, money(quote.payable_contribution))],
    ]),
    notices(warningsOf(quote).filter(({ code }) => code !== "ineligible" && !result.warnings.some((each) => each.code === code))),
    hint("This is what its own cover costs on average. It leaves out the cushion that the fund needs for a bad one."));
}

function shapesCard({ result: { by_shape: shapes } }) {
  return shapes.length > 1 && card("", html("details", {}, html("summary", {}, "Who supports whom when all pay the same"),
    table(["Family", "#How many", "#Own cost", "#Gives (+) or gets (−)"], shapes.map((each) =>
      [sentence(each.shape), whole(each.families), money(each.monthly_contribution), money(each.cross_subsidy)]), { tall: true }),
    hint("Amounts are for one family, each month, at the rate that breaks even.")));
}

/** Rows with the same reason share a line. Row numbers mean nothing without a file. */
export function leftOut(title, rows, { source }) {
  const groups = new Map();
  for (const each of rows) groups.get(each.detail)?.push(each) ?? groups.set(each.detail, [each]);
  const place = ({ row, sheet }) => (sheet ? `${sheet} ${row}` : row);
  const where = (group) => (source === "typical" ? whole(group.length)
    : group.slice(0, 8).map(place).join(", ") + (group.length > 8 ? ` and ${whole(group.length - 8)} more` : ""));
  return rows.length > 0 && card(`${title}: ${whole(rows.length)}`,
    table([source === "typical" ? "People" : "Rows", "Why"], [...groups].slice(0, 200).map(([detail, group]) => [where(group), plainly(detail)]), { tall: groups.size > 8 }),
    source !== "typical" && hint("The workbook lists every one."));
}

export const details = (answer) => [
  beforeAndAfter(answer),
  leftOut("Rows left out of these figures", answer.result.rejected, answer),
  card(pathTitle(answer), path(answer)),
  sharesCard(answer),
  historyCard(answer),
  notesCard(answer),
  familyCard(answer),
  leftOut("People whom the rules do not cover", answer.result.ineligible, answer),
  shapesCard(answer),
];
