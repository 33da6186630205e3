// The Tariffs page: any served tariff, on a form drawn only from its description, as a portal would.

import { asCurl, call, refuse } from "./api.js";
import { FREQUENCIES, PERIODS, SEXES, control, controls } from "./controls.js";
import { card, facts, headline, hint, html, money, notices, percent, sentence, table, wide } from "./dom.js";
import { connect, number, show } from "./forms.js";
import { enter, entriesIn, memoryOf } from "./session.js";

const form = document.getElementById("tariffs-form");
const fields = form.elements;
const questions = document.getElementById("tariff-questions");
const tariffs = new Map();
const memory = memoryOf(form);
const answers = new Map(memory.saved?.answers); // by tariff, so that trying another loses none
let chosenId = memory.saved?.chosenId;
let drawn; // the tariff whose questions are on show

const plain = (value) => value.toLocaleString("en", { maximumFractionDigits: 8 });
const amountsOf = ({ choices }) => Object.keys(choices).filter((name) => choices[name].unit === "money");

/** How a choice is typed: rates as percentages, and years as months if they come in parts. */
function scaleOf({ unit, step, min, one_of: list }) {
  if (unit === "rate") return { unit: "%", per: 100 };
  if (unit !== "years") return { unit: "", per: 1 };
  const sizes = list ?? [min, step ?? 1];
  const isWhole = (value) => Math.abs(value - Math.round(value)) < 1e-6;
  return !sizes.every(isWhole) && sizes.every((each) => isWhole(12 * each)) ? { unit: "months", per: 12 } : { unit: "years", per: 1 };
}

function choiceInWords(choice, value) {
  const { unit, per } = scaleOf(choice);
  return choice.unit === "word" ? FREQUENCIES[value] : `${plain(value * per)}${unit.replace(/^(?=\w)/, " ")}`;
}

function choiceQuestion([name, choice]) {
  const shared = { name, label: sentence(choice.label), pointer: `/${name}`, wide: true };
  if (choice.one_of) return { ...shared, value: choice.default, options: choice.one_of.map((each) => [each, choiceInWords(choice, each)]) };
  const { per } = scaleOf(choice);
  const steps = choice.step && Math.abs(choice.step * per - 1) > 1e-6 ? `, in steps of ${plain(choice.step * per)}` : "";
  return { ...shared, per, unit: `${plain(choice.min * per)} to ${choiceInWords(choice, choice.max)}${steps}`, value: plain((choice.default ?? choice.min) * per) };
}

const ageWithin = (youngest, oldest) => Math.ceil(Math.max(youngest ?? 0, Math.min(35, (oldest ?? 99) - 1)));

function lifeQuestions(tariff) {
  const [amount] = amountsOf(tariff);
  return controls(
    { name: "age", label: "Age", pointer: "/life", value: ageWithin(tariff.eligibility.min_age, tariff.eligibility.max_age) },
    { name: "date_of_birth", label: "Or date of birth", pointer: "/life/date_of_birth", type: "date" },
    tariff.sexes.length === 2 && { name: "sex", label: "Sex", pointer: "/life/sex", options: SEXES },
    Object.entries(tariff.classes).map(([name, answers]) =>
      ({ name: `class:${name}`, label: sentence(name), pointer: `/classes/${name}`, options: answers.map((each) => [each, sentence(each)]) })),
    tariff.takes_budget && [
      { name: "by_budget", label: `Find the ${tariff.choices[amount].label} that a budget buys`, type: "checkbox" },
      { name: "budget", label: "Budget", unit: "each payment", pointer: "/budget", wide: true },
    ],
    Object.entries(tariff.choices).map(choiceQuestion));
}

function personRow(tariff, role) {
  const offered = tariff.roles[role];
  const row = html("fieldset", { "data-role": role }, html("legend", {}, sentence(role)),
    controls(
      { name: "age", label: "Age", unit: offered.needs_age ? "" : "optional", value: offered.needs_age ? ageWithin(offered.min_entry_age, offered.max_entry_age ?? offered.cover_to_age) : undefined },
      offered.sexes.length === 2 && { name: "sex", label: "Sex", options: SEXES },
      offered.loan_multiple > 0 && { name: "loan_balance", label: "Loan balance" },
      offered.savings_multiple > 0 && { name: "savings", label: "Savings" }),
    role !== "member" && html("button", {
      type: "button", class: "link",
      click() {
        row.remove();
        fields.relative.focus();
        run();
      },
    }, `Remove this ${role}`));
  return row;
}

function familyQuestions(tariff, roles = ["member"]) {
  const people = html("div", {}, roles.map((role) => personRow(tariff, role)));
  const others = Object.keys(tariff.roles).filter((role) => role !== "member");
  const add = () => {
    people.appendChild(personRow(tariff, fields.relative.value)).querySelector("input").focus();
    run();
  };
  return html("div", {}, people, others.length > 0 && html("div", { class: "fields adding" },
    control({ name: "relative", label: "Someone else", options: others.map((role) => [role, sentence(role)]) }),
    html("button", { type: "button", class: "quiet", click: add }, "Add")));
}

/** Medical cover asks for people as a fund asks for its family, but they have no roles. */
function asFund(tariff) {
  const person = { needs_age: true, sexes: tariff.sexes };
  return { roles: { member: { ...person, min_entry_age: tariff.eligibility.min_age }, dependant: person } };
}

function peopleQuestions(tariff, roles) {
  const limits = Object.entries(tariff.choices).map((each) => ({ ...choiceQuestion(each), name: `limit:${each[0]}`, pointer: `/limits/${each[0]}` }));
  return html("div", {}, familyQuestions(asFund(tariff), roles), html("div", { "data-limits": true }, controls(limits)));
}

function peopleAnswers(tariff) {
  const limit = ([name, { one_of: list }]) => [name, list ? list[fields[`limit:${name}`].selectedIndex] : number(fields[`limit:${name}`])];
  return { people: familyAnswers("people").family.map(({ role, ...person }) => person), limits: Object.fromEntries(Object.entries(tariff.choices).map(limit)) };
}

function familyAnswers(list = "family") {
  const family = [...questions.querySelectorAll("[data-role]")].map((row, index) => {
    const person = { role: row.dataset.role };
    for (const field of row.querySelectorAll("[name]")) {
      field.dataset.pointer = `${field.name === "age" ? `/${list}/${index} ` : ""}/${list}/${index}/${field.name}`;
      person[field.name] = field.name === "sex" ? field.value : number(field);
    }
    return person;
  });
  return { family };
}

function lifeAnswers(tariff) {
  const born = fields.date_of_birth.value;
  fields.age.disabled = Boolean(born);
  if (tariff.takes_budget) {
    show(fields.budget, fields.by_budget.checked);
    show(fields[amountsOf(tariff)[0]], !fields.by_budget.checked);
  }
  const chosen = ([name, { one_of: list }]) => [name, list && !fields[name].closest("label").hidden ? list[fields[name].selectedIndex] : number(fields[name])];
  const classes = Object.keys(tariff.classes).map((name) => [name, fields[`class:${name}`].value]);
  return {
    life: { ...(born ? { date_of_birth: born } : { age: number(fields.age) }), sex: fields.sex?.value },
    classes: classes.length ? Object.fromEntries(classes) : undefined,
    budget: fields.by_budget?.checked ? number(fields.budget) ?? needBudget() : undefined,
    ...Object.fromEntries(Object.entries(tariff.choices).map(chosen)),
  };
}

function needBudget() {
  throw refuse("/budget", "Type the most that the customer can pay each time.");
}

function answerCard(tariff, quote) {
  const inCurrency = (amount) => `${quote.currency ?? ""} ${money(amount)}`.trim();
  const [amount] = amountsOf(tariff);
  const warnings = notices(quote.warnings);
  const answer = quote.decision === "declined"
    ? [headline(["Decision", "Declined"]), html("ul", { class: "reasons" }, quote.reasons.map(({ detail }) => html("li", {}, detail))), warnings]
    : [
      headline(
        [`Premium, ${PERIODS[quote.frequency]}`, inCurrency(quote.instalment)],
        !["single", "annual"].includes(quote.frequency) && ["A year", money(quote.annual_premium)],
        amount && [sentence(tariff.choices[amount].label), money(quote.choices[amount])],
        quote.age !== null && ["Priced at age", plain(Number(quote.age.toFixed(2)))]),
      warnings,
      facts(Object.entries(tariff.choices).filter(([name]) => name !== amount).map(([name, choice]) => [sentence(choice.label), choiceInWords(choice, quote.choices[name])])),
      quote.benefits.length > 1 && table(["Benefit", "#Share", "#Of each payment"], quote.benefits.map((each) => [sentence(each.name), percent(each.share), money(each.instalment)])),
      quote.surrender_values.length > 0 && table(["If given up after year", "#Surrender value", "#Or cover kept"],
        quote.surrender_values.map((each) => [each.year, money(each.value), percent(each.paid_up_factor)]), { tall: true }),
    ];
  const element = wide(card(tariff.title ?? tariff.id, answer,
    hint(`Quoted on ${quote.on}, from the version of ${quote.tariff.valid_from}. Reference ${quote.quote_id}.`)));
  element.classList.toggle("declined", quote.decision === "declined");
  return element;
}

/** The places that hold answers: each person of a family, or else the whole form. */
const places = () => (drawn.asks === "life" ? [questions] : [...questions.querySelectorAll("[data-role], [data-limits]")]);

function keep() {
  if (drawn) answers.set(drawn.id, { fingerprint: drawn.fingerprint, roles: places().map(({ dataset }) => dataset.role).filter(Boolean), entries: places().map(entriesIn) });
  memory.keep({ chosenId, answers: [...answers] });
}

/** Answers are put back only for the version that asked for them, as another may mean something else by them. */
function draw(tariff) {
  const earlier = answers.get(tariff.id);
  const { roles, entries = [] } = earlier?.fingerprint === tariff.fingerprint ? earlier : {};
  questions.replaceChildren({ family: familyQuestions, people: peopleQuestions, life: lifeQuestions }[tariff.asks](tariff, roles));
  drawn = tariff;
  entries.forEach((each, at) => enter(places()[at], each));
  if (earlier && !roles) memory.lose("This tariff has changed since you answered it, so its questions have gone back to their defaults.");
}

async function work(signal, display) {
  if (!tariffs.size) {
    for (const tariff of (await call("tariffs", { signal })).tariffs) tariffs.set(tariff.id, tariff);
    fields.tariff.replaceChildren(...[...tariffs.values()].map(({ id, title }) => html("option", { value: id }, title ?? id)));
    fields.tariff.value = chosenId ??= tariffs.keys().next().value;
  }
  const tariff = tariffs.get(chosenId);
  if (!tariff && chosenId) throw refuse("", `The tariff “${chosenId}” is no longer on sale.${tariffs.size ? " Choose another." : ""}`);
  if (!tariff) {
    return display(wide(card("No tariffs are on sale", hint("Save a design from the Quote page, put it in the folder that SOJOURN_TARIFFS_DIR names, and restart the service."))));
  }
  if (tariff !== drawn) draw(tariff);
  keep();
  memory.check();
  const [route, body] = [`tariffs/${tariff.id}/quotes`, { family: () => familyAnswers(), people: peopleAnswers, life: lifeAnswers }[tariff.asks](tariff)];
  display(
    answerCard(tariff, await call(route, { body, signal })),
    wide(card("What a portal would send", html("pre", { tabindex: 0 }, asCurl(route, body)))));
}

fields.tariff.addEventListener("input", () => { chosenId = fields.tariff.value; });
form.addEventListener("input", keep);
export const run = connect(form, document.getElementById("tariffs-results"), work, { live: true });
