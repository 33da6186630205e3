// A gross premium valuation on the Policy file page.

import { call } from "./api.js";
import { chart, colour } from "./charts.js";
import { action, card, hint, html, money, percent, pickFile, sentence, table, whole, wide } from "./dom.js";

/** A button that puts a file of yields into the box for pasting them, where they can be checked. */
export const curveOpener = (box) => action("Open a file of yields", async () => {
  const file = await pickFile(".csv,.tsv,.txt,.xlsx,.xls,.ods");
  if (!file) return "";
  const { interest, warnings } = await call("calibration/yield-curve", { body: {}, file });
  box.value = interest.spot.map(({ term, effective }) => `${Number(term.toFixed(10))} years\t${Number((100 * effective).toFixed(8))}%`).join("\n");
  box.dispatchEvent(new Event("input", { bubbles: true }));
  return warnings.map(({ detail }) => detail).join(" ");
});

/** The design's assumptions as this valuation takes them. Its surrender values keep the design's interest. */
export function grossSettings({ product, interest, ...settings }, loadings, fields) {
  const { profit_share: profit, round_up_to: rounding, ...expenses } = loadings ?? {};
  return {
    ...settings,
    product: { ...product, surrender: product.surrender && { interest, ...product.surrender } },
    interest: fields.curve.value.trim() || interest,
    loadings: loadings && expenses,
    margins: fields.margins.value || undefined,
    every: fields.every.value,
  };
}

export const provisionFigures = (totals) => [
  ["Technical provision", money(totals.technical_provision)], ["Best estimate", money(totals.best_estimate)], ["Risk margin", money(totals.risk_margin)],
];

export function liabilityCards({ totals, margins, cashflows }) {
  const [{ mortality_direction: direction }] = Object.values(totals.by_product);
  const size = (name) => {
    if (name === "mortality") return `${percent(margins[name])} ${direction ?? ""}`;
    return ["lapses", "surrenders"].includes(name) ? `${percent(margins[name])} either way` : percent(margins[name], { signDisplay: "exceptZero" });
  };
  const added = Object.entries(totals.by_margin).filter(([, amount]) => amount);
  const line = (name, index, figure) => ({ name, x: cashflows.map(({ end }) => end), y: cashflows.map(figure), colour: colour(index), dots: cashflows.length < 2 });
  return [
    wide(card("Cash flows",
      chart({
        title: "Cash flows", x: "Years from the valuation date", y: "Amount in each period", format: whole,
        series: [line("Premiums", 0, (each) => each.premiums), line("Benefits", 3, (each) => each.benefits), line("Expenses, commission and levies", 1, (each) => each.expenses + each.commission + each.levies)],
      }),
      hint(`Outgo less premiums is worth ${money(totals.best_estimate_before_floor)}. The best estimate counts each policy's negative value as 0.`))),
    added.length > 0 && wide(card("What each margin adds", table(["Margin", "Change", "#Adds"], [
      ...added.map(([name, amount]) => [sentence(name), size(name), money(amount)]),
      ["Risk margin", "", money(totals.risk_margin)].map((text) => html("strong", {}, text)),
    ]))),
  ];
}
