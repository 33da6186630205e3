// A gross premium valuation on the Policy file page.

import { call, refuse } from "./api.js";
import { chart, colour } from "./charts.js";
import { card, hint, html, money, percent, sentence, table, whole, wide } from "./dom.js";
import { readingScreen } from "./reading/screen.js";

const FLAT = { severity: "serious", detail: "No yield curve is given, so the Quote page's interest is used at every term." };
const CHECKED_AGAIN = ["implausible_curve", "yield_stands_out"]; // by the valuation itself

/**
 * Gives a function that reads the curve, from its file or the pasted text, into spot rates and warnings.
 * With neither, the `saved` interest stands.
 */
export function curveReader(form) {
  const { curve: box, curve_file: chooser, rates, compounding } = form.elements;
  const screen = readingScreen(form, form.querySelector("[data-curve-reading]"), { name: "saved_curve_reading" });
  let pasted; // the same file for the same text, so that its answers are kept
  box.addEventListener("input", () => { chooser.value = ""; pasted = undefined; });
  chooser.addEventListener("input", () => { box.value = ""; });
  return async (signal, saved) => {
    const file = chooser.files[0] ?? (box.value.trim() && (pasted ??= new File([box.value], "yields.txt")));
    if (!file) return { warnings: saved && !saved.spot && typeof saved === "object" ? [FLAT] : [] };
    const stated = Object.fromEntries([rates, compounding].filter(({ value }) => value).map(({ name, value }) => [name, value]));
    const { interest, warnings } = await screen.read(file, (answers) => call("calibration/yield-curve", { body: { ...answers, ...stated }, file, signal }))
      .catch((error) => { throw error.errors ? refuse("/interest", `In the yield curve: ${error.message}`) : error; });
    const own = warnings.filter(({ code }) => !CHECKED_AGAIN.includes(code));
    return { interest, warnings: own.map((each) => ({ ...each, detail: `In the yield curve: ${each.detail}` })) };
  };
}

export const provisionFigures = (totals) => [
  ["Technical provision", money(totals.technical_provision)], ["Best estimate", money(totals.best_estimate)], ["Risk margin", money(totals.risk_margin)],
];

function productCard(totals) {
  const products = Object.entries(totals.by_product);
  const shortfall = totals.surrender_value > 0 ? ["#Below surrender values"] : [];
  const row = (name, each) => [name, whole(each.policies), ...[each.best_estimate, each.technical_provision, ...shortfall.map(() => each.surrender_shortfall)].map(money)];
  return (products.length > 1 || shortfall.length > 0) && wide(card("Provisions by product",
    table(["Product", "#Policies", "#Best estimate", "#Technical provision", ...shortfall], [
      ...products.map(([name, each]) => row(name, each)),
      row("Total", totals).map((text) => html("strong", {}, text)),
    ]),
    shortfall.length > 0 && hint(`Surrender values come to ${money(totals.surrender_value)} today. The last column adds up what each provision falls short of its own.`)));
}

export function liabilityCards({ totals, margins, cashflows, scenarios }, isFloored) {
  const products = Object.values(totals.by_product);
  const direction = [...new Set(products.map((each) => each.mortality_direction).filter(Boolean))].join(" or ");
  const size = (name) => {
    if (name === "mortality") return `${percent(margins[name])} ${direction}`;
    if (products.some((each) => each.reversed_margins.includes(name))) return `${percent(Math.abs(margins[name]))} either way`;
    return ["lapses", "surrenders"].includes(name) ? `${percent(margins[name])} either way` : percent(margins[name], { signDisplay: "exceptZero" });
  };
  const added = Object.entries(totals.by_margin).filter(([, amount]) => amount);
  const line = (name, index, figure) => ({ name, x: cashflows.map(({ end }) => end), y: cashflows.map(figure), colour: colour(index), dots: cashflows.length < 2 });
  return [
    productCard(totals),
    wide(card("Cash flows",
      chart({
        title: "Cash flows", x: "Years from the valuation date", y: "Amount in each period", format: whole,
        series: [line("Premiums", 0, (each) => each.premiums), line("Benefits", 3, (each) => each.benefits), line("Expenses, commission and levies", 1, (each) => each.expenses + each.commission + each.levies)],
      }),
      hint(`Outgo less premiums is worth ${money(totals.best_estimate_before_floor)}.${isFloored ? " The best estimate counts each policy's negative value as 0." : ""}`))),
    added.length > 0 && wide(card("What each margin adds", table(["Margin", "Change", "#Adds"], [
      ...added.map(([name, amount]) => [sentence(name), size(name), money(amount)]),
      ["Risk margin", "", money(totals.risk_margin)].map((text) => html("strong", {}, text)),
    ]))),
    scenarios.length > 0 && wide(card("Scenarios", table(["Scenario", "#Best estimate", "#Change"],
      scenarios.map((each) => [each.name, money(each.best_estimate), money(each.change)])))),
  ];
}
