// What a tariff's customer may choose, and where each choice goes in a request.

import { put } from "./parts.js";

const PLACES = { loan_rate: "schedule/loan/rate", premium_term: "premium/term", frequency: "premium/frequency" };

export const placeOf = (name) => `/product/${PLACES[name] ?? name}`;
export const CHOICES = ["sum_assured", "annual_benefit", "term", "to_age", "starts", "deferred", "max_duration", ...Object.keys(PLACES)];

/** The least and the most, or the first word and the last. */
export function extremes({ min, max, step, one_of: list }) {
  if (!list) return [min, step ? min + step * Math.floor((max - min) / step + 1e-6) : max];
  const sorted = list.toSorted((a, b) => a - b);
  return [sorted[0], sorted.at(-1)];
}

/** A copy of a request, with these choices made. One that is undefined is left open. */
export function withChoices(body, chosen) {
  const copy = structuredClone(body);
  for (const [name, value] of Object.entries(chosen)) put(copy, placeOf(name), value);
  return copy;
}

/** The oldest who may buy this product. */
export const oldestFor = ({ term, to_age: end }, { max_age: oldest, max_age_at_expiry: last }, basis) =>
  Math.min(oldest ?? basis.issueAges[1], Math.ceil(end ?? Infinity) - 1,
    Math.floor((last ?? (oldest === undefined ? basis.ages.max : Infinity)) - (term ?? 0) + 1e-9));
