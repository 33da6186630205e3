// The Quote page.

import { asCurl, call, send } from "./api.js";
import { GREY, bar, chart, colour, dash, diagram } from "./charts.js";
import { action, card, headline, hint, html, money, notices, percent, save, sentence, table, wide } from "./dom.js";
import { connect, number, numbers, show } from "./forms.js";

const form = document.getElementById("quote-form");
const fields = form.elements;
const bases = new Map(); // by option value: {about, inline}
const LOADINGS = ["initial", "renewal", "initial_premium_share", "renewal_premium_share", "claim_share", "profit_share", "round_up_to"];
const PERIODS = { monthly: "a month", quarterly: "a quarter", half_yearly: "every six months", annual: "a year", continuous: "a year" };
const FIELDS_OF = {
  ltc_standalone: ["annual_benefit"],
  ltc_rider: ["annual_benefit", "sum_assured"],
  disability_income: ["annual_benefit", "deferred", "max_duration"],
  life_annuity: ["annual_benefit"],
};
const PRODUCT_FIELDS = ["annual_benefit", "sum_assured", "deferred", "max_duration"];

function showProductFields() {
  for (const name of PRODUCT_FIELDS) show(fields[name], (FIELDS_OF[fields.type.value] ?? ["sum_assured"]).includes(name));
}

/** Move any field that the new basis cannot take to a value that it can. */
function suitBasis() {
  const { roles, ages, sexes } = bases.get(fields.basis.value).about;
  for (const option of fields.type.options) option.disabled = /^(ltc|ci|disability)/.test(option.value) && !roles.claim.length;
  if (fields.type.selectedOptions[0].disabled) fields.type.value = "term_life";
  show(fields.sex, sexes.length === 2);
  if (!(fields.age.value >= ages.min && fields.age.value < ages.max)) fields.age.value = ages.min;
  if (!fields.term.value && (ages.max < 105 || fields.type.value === "term_life")) fields.term.value = Math.min(10, ages.max - fields.age.value);
  showProductFields();
}

function request() {
  const { about, inline } = bases.get(fields.basis.value);
  const levy = number(fields.levy);
  const loadings = { ...numbers(fields, ...LOADINGS), levies: levy ? [{ name: "levy", rate: levy }] : undefined };
  return {
    basis: inline ?? about.id,
    life: { age: number(fields.age), sex: about.sexes.length === 2 ? fields.sex.value : undefined },
    interest: { effective: number(fields.interest) },
    product: { type: fields.type.value, ...numbers(fields, "term", ...PRODUCT_FIELDS), premium: { frequency: fields.frequency.value } },
    loadings: Object.values(loadings).some((each) => each !== undefined) ? loadings : undefined,
  };
}

function premiumCard(body, quote) {
  const { life, ...everyAge } = body;
  const command = html("pre", { hidden: true, tabindex: 0 }, asCurl("quotes", body));
  const period = PERIODS[body.product.premium.frequency];
  const annual = quote.gross?.annual_premium ?? quote.net_annual_premium;
  return wide(card("",
    headline(
      [`${quote.gross ? "Gross" : "Net"} premium, ${period}`, money((quote.gross ?? quote).instalment ?? annual)],
      period !== "a year" && ["A year", money(annual)],
      ["Net single premium", money(quote.net_single_premium)],
      ["Cover", `${Number(quote.term.toFixed(2))} years`]),
    notices(quote.warnings),
    html("div", { class: "actions" },
      action("Copy as curl", async () => {
        command.hidden = false;
        // Browsers offer the clipboard only on HTTPS and localhost.
        return (await navigator.clipboard?.writeText(command.textContent).then(() => "Copied", () => null)) ?? "Copy it from below";
      }),
      action("Download the rate table", async () => save(await (await send("rate-tables?format=xlsx", { body: everyAge })).blob(), "rate-table.xlsx"))),
    command));
}

function breakdownCard(quote) {
  const { net, ...loadings } = quote.gross?.breakdown ?? {};
  const total = quote.gross?.annual_premium ?? quote.net_annual_premium;
  const parts = [
    ...quote.benefits.map((each) => [`${sentence(each.name)} benefit`, each.epv / quote.premium_annuity]),
    ...Object.entries(loadings).filter(([, amount]) => amount).map(([name, amount]) => [sentence(name), amount]),
  ];
  return card("What the premium pays for",
    table(["Part", "~Share", "#A year"], [
      ...parts.map(([name, amount]) => [name, bar(amount / total), money(amount)]),
      [html("strong", {}, "Total"), "", html("strong", {}, money(total))],
    ]),
    hint(`The benefits are worth ${money(quote.net_single_premium)} today, and premiums of 1 a year are worth ${quote.premium_annuity.toFixed(4)}. The net premium is the first divided by the second.`),
    !quote.gross && hint("Add expenses and commission to see the premium that an insurer would charge."));
}

function scenarioCard({ scenarios }) {
  const largest = Math.max(...scenarios.map((each) => Math.abs(each.change)));
  return wide(card("Sixteen scenarios", table(["Scenario", "~Effect", "#Net a year", "#Change"], scenarios.map((each) => [
    `${each.name}. ${each.description}`, bar(each.change / largest, true), money(each.net_annual_premium), percent(each.change ?? 0, { signDisplay: "exceptZero" }),
  ]))));
}

async function work(signal, display) {
  if (!bases.size) await loadBases(signal);
  const body = request();
  const quote = await call("quotes", { body, signal });
  const [basis, reserves] = await Promise.all([
    body.basis.states ? body.basis : call(`bases/${body.basis}`, { signal }),
    call("reserves", { body, signal }),
  ]);
  const { matrices } = await call("probabilities", { body: { basis: body.basis, life: body.life, times: reserves.times }, signal });
  const ages = reserves.times.map((time) => quote.age + time);
  const colours = basis.states.map((state, index) => (state in reserves.reserves || basis.roles.dead.length > 1 ? colour(index) : GREY));
  const line = (name, y) => ({ name, x: ages, y, colour: colours[basis.states.indexOf(name)], dash: dash(basis.states.indexOf(name)) });
  const start = basis.states.findIndex((state) => state.toLowerCase() === basis.roles.healthy[0].toLowerCase());
  const pending = basis.roles.claim.length > 0 && wide(card("Sixteen scenarios", html("progress", { "aria-label": "Working" })));
  display(
    premiumCard(body, quote),
    breakdownCard(quote),
    card("States of this basis", diagram(basis, colours), basis.roles.claim.length > 0 && hint(`Premiums are paid in ${basis.roles.healthy.join(", ")}. Claim states: ${basis.roles.claim.join(", ")}.`)),
    card("Net reserve in each state", chart({
      title: "Reserves", x: "Age (years)", y: "Reserve (currency units)", format: money,
      series: Object.entries(reserves.reserves).map(([state, values]) => line(state, values)),
    })),
    card("Chance of being in each state", chart({
      title: "State probabilities", x: "Age (years)", y: "Probability (%)", format: money,
      series: basis.states.map((state, to) => line(state, matrices.map((matrix) => 100 * matrix[start][to]))),
    })),
    pending);
  if (pending) {
    const failed = (error) => wide(card("Sixteen scenarios", html("p", { class: "error" }, error.message)));
    const scenarios = await call("sensitivities", { body, signal }).then(scenarioCard, failed);
    if (!signal.aborted) pending.replaceWith(scenarios);
  }
}

function addBasis(value, label, entry) {
  if (!bases.has(value)) fields.basis.append(html("option", { value }));
  [...fields.basis.options].find((option) => option.value === value).textContent = label;
  bases.set(value, entry);
}

async function loadBases(signal) {
  const listed = (await call("bases", { signal })).bases;
  for (const about of listed) addBasis(about.id, about.title ?? about.id, { about });
  suitBasis();
}

export const run = connect(form, document.getElementById("quote-results"), work, { live: true });

/** Quote on a basis that was just made; it travels inline with each request. */
export async function quoteOn(basis) {
  if (!bases.size) await loadBases();
  const sexes = [...new Set(basis.transitions.map((each) => each.sex).filter(Boolean))];
  addBasis(`yours:${basis.id}`, `Yours: ${basis.id}`, { about: { ...basis, sexes }, inline: basis });
  fields.basis.value = `yours:${basis.id}`;
  suitBasis();
  location.hash = "#quote";
  run();
}

fields.basis.addEventListener("input", suitBasis);
fields.type.addEventListener("input", showProductFields);
showProductFields();
