// Visits to a panel: the model as typed, and how well it fits.

import { refuse } from "../api.js";
import { chart, colour } from "../charts.js";
import { card, hint, sentence, table, whole, wide } from "../dom.js";
import { pairs } from "../forms.js";
import { listed, statesOfMove } from "./model.js";

const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });
const moveOf = (each) => `${sentence(each.from)} to ${each.to}`;

export function panelModel(fields) {
  const transitions = fields.moves.value.split(";").filter((each) => each.trim()).map(statesOfMove);
  if (!transitions.length || transitions.some((each) => each.length !== 2 || !each.every(Boolean))) {
    throw refuse("/transitions", "Write each move as well > ill, with ; between moves.");
  }
  const left = transitions.map(([from]) => from);
  const states = [...new Set([...left, ...transitions.flat()])];
  return {
    states, transitions: transitions.map(([from, to]) => ({ from, to })), by_age: true,
    exact_entry: fields.exact_deaths.checked ? states.filter((state) => !left.includes(state)) : [],
    covariates: listed(fields.covariates.value),
    censored: Object.fromEntries(Object.entries(pairs(fields.censored)).map(([word, text]) => [word, listed(text)])),
  };
}

/** A law of the fitted basis, which may be held level beyond some age. */
function rateAt(law, age) {
  if (law.pieces) return rateAt(law.pieces.find(({ until = Infinity }) => age < until).intensity, age);
  return law.rate ?? Math.exp(law.exponent[0] + law.exponent[1] * age);
}

function rateCards({ basis, state_counts: counts }) {
  const oldest = Math.min(basis.ages.max, Math.max(basis.ages.min + 10, ...counts.map((each) => each.band_to)));
  const ages = Array.from({ length: oldest - basis.ages.min + 1 }, (_, k) => basis.ages.min + k);
  return [...Map.groupBy(basis.transitions, moveOf)].map(([title, moves]) => card(title, chart({
    title, x: "Age (years)", y: "Rate per 1,000 a year (log scale)", log: true, format: figure,
    series: moves.map(({ sex, intensity }, index) => ({ name: sentence(sex ?? "fitted"), x: ages, y: ages.map((age) => 1000 * rateAt(intensity, age)), colour: colour(1 + 2 * index) })),
  })));
}

export function panelCards(fit) {
  const effects = fit.estimates.flatMap((move) => Object.entries(move.effects).map(([name, { ratio, lower, upper, level, against }]) => [
    moveOf(move), level ? `${sentence(name)}: ${level}, against ${against}` : `Each 1 more of ${name}`, ...[ratio, lower, upper].map(figure),
  ]));
  return [
    wide(card("What multiplies each rate", table(["Move", "Effect", "#Ratio", "#Lower 95%", "#Upper 95%"], effects, { stacked: true }))),
    ...rateCards(fit),
    wide(card("Observed against expected",
      table(["Age", "State", "#Observed", "#Expected"], fit.state_counts.map((each) => [`${each.band_from} to ${each.band_to}`, sentence(each.state), whole(each.observed), whole(each.expected)]), { tall: true }),
      hint("Each visit is expected from the one before it, at that one's age. A gap of over twice the square root of the expected number is seldom chance."))),
  ];
}
