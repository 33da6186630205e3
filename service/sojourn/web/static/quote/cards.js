// The cards that explain a quote.

import { call } from "../api.js";
import { GREY, bar, chart, colour, dash, diagram } from "../charts.js";
import { card, hint, html, money, percent, sentence, table, wide } from "../dom.js";

const MOST_LINES = 8;
const PAYMENTS = { monthly: 12, quarterly: 4, half_yearly: 2 };

export const isSingle = (body) => body.product.premium.frequency === "single";
export const yearly = (quote) => quote.gross?.annual_premium ?? quote.net_annual_premium;
export const instalment = (quote) => (quote.gross ?? quote).instalment ?? yearly(quote);

/** What a design would charge: with a target, the premium that meets it. */
export function charged({ quote, aimed, body }) {
  if (!aimed) return { each: instalment(quote), year: yearly(quote) };
  const each = aimed.instalment ?? aimed.annual_premium;
  return { each, year: each * (PAYMENTS[body.product.premium.frequency] ?? 1) };
}

export function cover(quote, { product }) {
  if (product.to_age) return `To age ${product.to_age}`;
  return product.term ? `${Number(quote.term.toFixed(2))} ${quote.term === 1 ? "year" : "years"}` : "For life";
}

/** A card that fills itself in, so that slow or refused work never holds up the premium. */
export function later(title, signal, content) {
  const waiting = html("div", { class: "waiting" }, html("progress", { "aria-label": "Working" }));
  content.catch((error) => html("p", { class: "error" }, error.message))
    .then((parts) => signal.aborted || waiting.replaceWith(...[parts].flat().filter(Boolean)));
  return card(title, waiting);
}

function breakdownCard(body, quote) {
  const { net, ...loadings } = quote.gross?.breakdown ?? {};
  const total = yearly(quote);
  const parts = [
    ...quote.benefits.map((each) => [`${sentence(each.name)} benefit`, each.epv / quote.premium_annuity]),
    ...Object.entries(loadings).filter(([, amount]) => amount).map(([name, amount]) => [sentence(name), amount]),
  ];
  return card("What the premium pays for",
    table(["Part", "~Share", isSingle(body) ? "#Once" : "#A year"], [
      ...parts.map(([name, amount]) => [name, bar(amount / total), money(amount)]),
      [html("strong", {}, "Total"), "", html("strong", {}, money(total))],
    ]),
    !isSingle(body) && hint(`The benefits are worth ${money(quote.net_single_premium)} today, and premiums of 1 a year are worth ${quote.premium_annuity.toFixed(4)}. The net premium is the first divided by the second.`),
    !quote.gross && hint("Add expenses and commission, under More options, to see the premium that an insurer would charge."));
}

function scenarioTable({ scenarios }, body) {
  const largest = Math.max(...scenarios.map((each) => Math.abs(each.change)));
  return table(["Scenario", "~Effect", isSingle(body) ? "#Net premium" : "#Net a year", "#Change"], scenarios.map((each) => [
    `${each.name}. ${each.description}`, bar(each.change / largest, true), money(each.net_annual_premium), percent(each.change ?? 0, { signDisplay: "exceptZero" }),
  ]));
}

function scenarioCard({ body, isSlow }, signal) {
  const title = "Sixteen scenarios";
  const working = () => wide(later(title, signal, call("sensitivities", { body, signal }).then((result) => scenarioTable(result, body))));
  if (!isSlow) return working();
  const offer = wide(card(title,
    hint("How the premium moves with incidence, mortality and recovery. For this design, that can take a while."),
    html("button", { type: "button", class: "quiet", click: () => offer.replaceWith(working()) }, "Work them out")));
  return offer;
}

const colourIn = (basis) => (state, index) => (basis.dead.length === 1 && basis.dead[0] === state ? GREY : colour(index));

/** Reserves and chances over the term. Two lives have too many states to draw, so the likeliest are. */
function paths({ basis, body }, quote, signal) {
  const { life, second_life: second, adjustments } = body;
  const reserves = call("reserves", { body, signal });
  const chances = reserves.then(async ({ times }) => {
    // Which pairs may lapse depends on the product, which this route does not take.
    const asked = { basis: body.basis, life, second_life: second, adjustments, lapses: second ? undefined : body.lapses, times };
    const { states, matrices } = await call("probabilities", { body: asked, signal });
    const start = states.indexOf(second ? `${basis.healthy[0]}+${basis.healthy[0]}` : basis.healthy[0]);
    return Object.fromEntries(states.map((state, to) => [state, matrices.map((matrix) => 100 * matrix[start][to])]));
  });

  async function draw(source, options, note) {
    const [{ times }, byState, lines] = await Promise.all([reserves, chances.catch(() => null), source]);
    const states = Object.keys(byState ?? lines);
    const likeliest = byState ? states.toSorted((a, b) => Math.max(...byState[b]) - Math.max(...byState[a])) : states;
    const drawn = states.filter((state) => likeliest.indexOf(state) < MOST_LINES);
    const series = Object.entries(lines).map(([name, y]) => {
      const index = drawn.indexOf(name);
      return { name, x: times.map((time) => quote.age + time), y, colour: colourIn(basis)(name, index), dash: dash(index), tableOnly: index < 0 };
    });
    return [
      chart({ ...options, x: second ? "First life's age (years)" : "Age (years)", format: money, series }),
      states.length > MOST_LINES && hint("The likeliest states are drawn, and the figures have them all."),
      note && hint(note),
    ];
  }

  const surrenders = ({ times, surrender_values: values }) => chart({
    title: "Surrender values", x: "Years from issue", y: "Value (currency units)", format: money,
    series: Object.entries(values).slice(0, MOST_LINES).map(([name, y], index) => ({ name, x: times, y, colour: colour(index) })),
  });

  return [
    body.product.surrender && wide(later("Surrender values", signal, reserves.then(surrenders))),
    later("Net reserve in each state", signal, draw(reserves.then((result) => result.reserves), { title: "Reserves", y: "Reserve (currency units)" })),
    later("Chance of being in each state", signal, draw(chances, { title: "State probabilities", y: "Probability (%)" }, second && body.lapses && "These chances leave out lapses.")),
  ];
}

export function explanation(design, quote, signal) {
  const { basis, body } = design;
  const hasClaims = basis.claim.length > 0;
  return [
    breakdownCard(body, quote),
    card("States of this basis",
      diagram({ states: basis.states, transitions: basis.moves }, basis.states.map(colourIn(basis))),
      hasClaims && hint(`Premiums are paid in ${basis.healthy.join(", ")}. Claim states: ${basis.claim.join(", ")}.`)),
    ...paths(design, quote, signal),
    hasClaims && scenarioCard(design, signal),
  ].filter(Boolean);
}
