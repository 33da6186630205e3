// What the page says about an opened tariff: what it keeps unseen, and where its price is not the figure.

import { hint, html, money } from "../dom.js";
import { partInWords } from "./parts.js";

const ASKED_ON_SAVING = ["format_version", "id", "title", "currency", "valid_from", "valid_to", "age_rule"];
const ADDED_TO_AGE = { last_birthday: 0, nearest_birthday: 0.5, next_birthday: 1 }; // before rounding down
const listed = (names) => names.map((name) => partInWords(name.replace(/^\/?/, "/"))).join(", ");

/** Nothing, unless the design has something from a tariff. */
export function tariffPanel({ tariff, carried }, close) {
  const [unshown, chosen] = [Object.keys(carried), Object.keys(tariff?.choices ?? {})];
  if (!tariff && !unshown.length) return [];
  const kept = Object.keys(tariff ?? {}).filter((name) => !ASKED_ON_SAVING.includes(name));
  return [
    html("strong", {}, tariff ? `Repricing “${tariff.title ?? tariff.id}”` : "From a tariff"),
    chosen.length > 0 && hint(`The customer chooses these, so the form's are only an example: ${listed(chosen)}.`),
    unshown.length > 0 && hint(`Priced as the file has them, as the form cannot show them: ${listed(unshown)}.`),
    kept.length > 0 && hint(`Carried over when you save: ${listed(kept)}.`),
    html("button", { type: "button", class: "link", click: close }, "Close the tariff, and drop these"),
  ].filter(Boolean);
}

/** A tariff applies these rules to a quote, so its customer may not pay the premium shown. */
export function tariffWarnings({ entered: { tariff }, body, quote, aimed }) {
  if (!tariff) return [];
  const factor = tariff.frequency_factors?.[body.product.premium.frequency];
  const classes = Object.keys(tariff.classes ?? {});
  const rule = tariff.age_rule?.toLowerCase();
  const rated = rule in ADDED_TO_AGE ? Math.floor(body.life.age + ADDED_TO_AGE[rule]) : body.life.age;
  return [
    rated !== body.life.age && `The tariff counts age at the ${rule.replace("_", " ")}, so someone aged ${body.life.age} pays the premium for ${rated}. Type that age to see it.`,
    factor && `The tariff does not charge this instalment, but ${factor} of the premium for paying once a year. Choose Yearly to see that premium.`,
    tariff.minimum_premium > (aimed?.annual_premium ?? quote.gross?.before_levies ?? quote.net_annual_premium) && `The tariff would charge more than this: its minimum premium is ${money(tariff.minimum_premium)}${body.product.premium.frequency === "single" ? "" : " a year"}.`,
    classes.length > 0 && `This premium is before any rating for the tariff's classes: ${classes.join(", ")}.`,
  ].filter(Boolean).map((detail) => ({ detail, severity: "serious" }));
}
