// The Benevolent fund page.

import { call, send } from "./api.js";
import { bar, chart, colour } from "./charts.js";
import { action, card, counted, headline, hint, html, money, notices, percent, rowsLeftOut, save, sentence, table, whole, wide } from "./dom.js";
import { connect, number, numbers, offerSample, pairs, remember, upload } from "./forms.js";

const familyForm = document.getElementById("family-form");
const registerForm = document.getElementById("register-form");
const people = document.getElementById("family");

const RULES = {
  benefit: ["Paid on death", ""],
  mortality: ["Deaths a year", "per 1,000", { "data-per": 1000, "data-range": "0 999" }],
  waiting_months: ["Waiting", "months"],
  max_entry_age: ["Oldest at joining", ""],
  cover_to_age: ["Cover ends at age", ""],
  max_count: ["Most in a family", ""],
};
const ROLES = {
  member: { benefit: "70,000", mortality: 6 },
  spouse: { benefit: "50,000", mortality: 6, waiting_months: 3, max_count: 1 },
  child: { benefit: "40,000", mortality: 2, waiting_months: 3, cover_to_age: 25, max_count: 4 },
  parent: { benefit: "30,000", mortality: 40, waiting_months: 6, max_entry_age: 80, max_count: 2 },
  "in-law": { benefit: "30,000", mortality: 40, waiting_months: 6, max_entry_age: 80, max_count: 2 },
};

const labelled = (text, unit, field) => html("label", {}, html("span", {}, text, " ", html("small", {}, unit)), field);

document.getElementById("roles").append(...Object.entries(ROLES).map(([role, values]) =>
  html("fieldset", {}, html("legend", {}, sentence(role)), html("div", { class: "fields" },
    Object.entries(RULES).map(([rule, [text, unit, more]]) => labelled(text, unit, html("input", {
      name: `${role}.${rule}`, value: values[rule], inputmode: "decimal", "data-pointer": `/scheme/roles/${role}/${rule}`, ...more,
    })))))));

function scheme() {
  const fields = familyForm.elements;
  const rulesOf = (role) => Object.fromEntries(Object.keys(RULES).map((rule) => [rule, number(fields[`${role}.${rule}`])]));
  return {
    ...numbers(fields, "years", "exit_rate", "accident_share", "expense_share", "margin", "round_up_to"),
    interest: { effective: number(fields.interest) },
    roles: Object.fromEntries(Object.keys(ROLES).map((role) => [role, rulesOf(role)])),
  };
}

function addPerson(role, age) {
  const isMember = role === "member";
  const options = Object.keys(ROLES).filter((each) => (each === "member") === isMember);
  const row = html("div", { class: "person" },
    labelled("Who", "", html("select", {}, options.map((each) => html("option", { value: each, selected: each === role }, sentence(each))))),
    labelled("Age", "", html("input", { value: age, inputmode: "decimal" })),
    !isMember && html("button", {
      type: "button", class: "quiet", "aria-label": "Remove this person",
      click() {
        row.remove();
        document.getElementById("add-person").focus();
        run();
      },
    }, "×"));
  people.append(row);
  return row;
}

async function quoteFamily(signal, display) {
  const family = [...people.children].map((row, index) => {
    const age = row.querySelector("input");
    age.dataset.pointer = `/family/${index}`;
    return { role: row.querySelector("select").value, age: number(age) };
  });
  const quote = await call("schemes/quotes", { body: { scheme: scheme(), family }, signal });
  const total = quote.payable_monthly;
  const part = (name, amount) => [name, bar(amount / total), money(amount)];
  const who = (person) => sentence(person.role) + (person.age === null ? "" : `, ${person.age}`);
  display(wide(card("",
    headline(["This family should pay, each month", money(total)], ["Expected claims alone", money(quote.monthly_contribution)]),
    notices(quote.warnings.filter((each) => each.code !== "ineligible")))),
  wide(card("Each person's part", table(["Who", "~Share", "#A month"], [
    ...quote.by_person.map((person) => (person.eligible
      ? part(who(person), person.monthly_contribution)
      : [[who(person), html("span", { class: "error" }, `Not covered. ${person.reason}`)], "", money(0)])),
    part("Running costs", quote.break_even_monthly - quote.monthly_contribution),
    part("Safety margin and rounding", total - quote.break_even_monthly),
  ]), hint("These figures rest on the fund's rules, which start as examples. Open them to put in your own."))));
}

function pathCard(result, opening) {
  const x = [0, ...result.fund.map((each) => each.year)];
  const column = (name) => [opening, ...result.fund.map((each) => each[name])];
  return wide(card(`The fund, if each member pays ${money(result.monthly_contribution)} a month`, chart({
    title: "The fund", x: "Years from now", y: "Balance (currency units)", format: whole,
    series: [
      { name: "Range of nine futures in ten", x, y: column("upper"), low: column("lower"), colour: colour(0) },
      { name: "Expected balance", x, y: column("expected_fund"), colour: colour(0) },
    ],
  })));
}

async function valueRegister(signal, display) {
  const fields = registerForm.elements;
  const { file, reading } = upload(registerForm);
  const body = {
    scheme: scheme(), ...reading, ...numbers(fields, "opening_fund", "monthly_contribution", "two_digit_years_from"),
    on: fields.on.value || undefined, date_order: fields.date_order.value || undefined, existing_members: fields.existing_members.checked,
    relationships: pairs(fields.relationships),
  };
  const result = await call("schemes/valuations", { body, file, signal });
  const risk = result.ruin_probability ? percent(result.ruin_probability) : `Under ${percent(Math.max(result.ruin_probability_upper, 0.001))}`;
  display(
    wide(card("",
      headline(
        ["Flat monthly rate that breaks even", money(result.flat_monthly_contribution)],
        [`Chance of running out at ${money(result.monthly_contribution)}`, risk],
        ["Rate for a 1 in 20 chance", result.safe_monthly_contribution ? money(result.safe_monthly_contribution) : "Met by the fund itself"]),
      hint(`${counted(result.families, "family", "families")} and ${counted(result.lives, "life", "lives")}, over ${counted(result.fund.length, "year", "years")} with no new members. The last two figures come from simulation, and are good to about ${percent(2 * result.ruin_probability_standard_error)} and ${money(2 * result.safe_monthly_contribution_standard_error)} either way.`),
      notices(result.warnings, registerForm),
      html("div", { class: "actions" }, action("Download as Excel", async () =>
        save(await (await send("schemes/valuations?format=xlsx", { body, file })).blob(), "register.xlsx"))))),
    rowsLeftOut("Rows left out of these figures", result.rejected, registerForm),
    pathCard(result, body.opening_fund ?? 0),
    wide(card("Who supports whom at the flat rate",
      table(["Family", "#How many", "#Own cost", "#Gives (+) or gets (−)"], result.by_shape.map((each) =>
        [sentence(each.shape), whole(each.families), money(each.monthly_contribution), money(each.cross_subsidy)]), { tall: result.by_shape.length > 20 }),
      hint("Amounts are for one family, each month."))),
    rowsLeftOut("People whom the rules do not cover", result.ineligible));
}

export const run = connect(familyForm, document.getElementById("family-results"), quoteFamily, { live: true });
offerSample(registerForm, connect(registerForm, document.getElementById("register-results"), valueRegister, { others: [familyForm] }));

remember(document.getElementById("rules"));
for (const [role, age] of [["member", 41], ["spouse", 39], ["child", 12]]) addPerson(role, age);
document.getElementById("add-person").addEventListener("click", () => {
  addPerson("child", 5).querySelector("select").focus();
  run();
});
registerForm.elements.on.value = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
