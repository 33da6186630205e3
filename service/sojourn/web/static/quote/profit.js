// The profit test of a design: its signature, and the four measures of it.

import { call, refuse, send } from "../api.js";
import { chart, colour } from "../charts.js";
import { PERIODS } from "../controls.js";
import { action, card, headline, hint, html, money, notices, percent, save, wide } from "../dom.js";
import { later } from "./cards.js";
import { form } from "./design.js";
import { inPageWords } from "./wording.js";

const TITLE = "Profit test";
const hurdleOf = ({ hurdle, target }) => hurdle ?? target?.irr;

/** What a tariff or a rate table needs to be priced to the design's target, if it has one. */
export function aimOf({ profit: { annual_premium: _, ...profit } }) {
  return profit.target ? profit : {};
}

export const testOf = (body, profit) => ({ ...body, ...profit, hurdle: hurdleOf(profit) });

/** The profit test that finds the design's price, if it has a target. */
export async function pricedToTarget({ body, profit }, signal) {
  if (!profit.target) return undefined;
  if (hurdleOf(profit) === undefined) throw refuse("/hurdle", "Type a hurdle rate too.");
  return call("profit-tests", { body: testOf(body, profit), signal });
}

const reworded = (warnings) => warnings.map((each) => ({ ...each, detail: inPageWords(each.detail) }));
const isAboutPrice = ({ code }) => code === "below_break_even";

/** Those that stand beside the design's price. */
export const warningsOf = ({ quote, aimed }) => reworded([...(aimed?.warnings.filter(isAboutPrice) ?? []), ...quote.warnings]);

function goToHurdle() {
  const { hurdle } = form.elements;
  for (let part = hurdle.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
  hurdle.focus();
}

function outcome(test, body, quote) {
  const { times, signature, irr, margin, payback } = test;
  let total = 0;
  const running = signature.map((profit, k) => (total += profit / (1 + body.hurdle) ** times[k]));
  const share = (value) => (value === null ? "None" : percent(value, { minimumFractionDigits: 2, maximumFractionDigits: 2 }));
  const download = async () => save(await (await send("profit-tests?format=xlsx", { body })).blob(), "profit-test.xlsx");
  return [
    headline(
      [`${body.target ? "Premium for the target" : "Premium tested"}, ${PERIODS[body.product.premium.frequency]}`, money(test.instalment ?? test.annual_premium)],
      ["NPV", money(test.npv)], ["Margin", share(margin)], ["IRR", share(irr)],
      ["Payback", payback === null ? "Never" : `${Number(payback.toFixed(2))} ${payback === 1 ? "year" : "years"}`]),
    notices(reworded(test.warnings.filter((each) => !isAboutPrice(each) && !quote.warnings.some(({ detail }) => each.detail === detail)))),
    chart({
      title: "Profit signature", x: "Years from issue", y: "Profit for each policy issued", format: money,
      series: [{ name: "Profit", x: times, y: signature, colour: colour(0), bars: true }, { name: "Running NPV", x: times, y: running, colour: colour(3) }],
    }),
    html("div", { class: "actions" }, action("Download the projection", download)),
  ];
}

export function profitCard({ body, profit, quote, aimed }, signal) {
  if (hurdleOf(profit) === undefined) {
    const isBegun = Object.values(profit).some((each) => each !== undefined);
    return wide(card(TITLE,
      isBegun ? html("p", { class: "error" }, "Type a hurdle rate too.") : hint("See what a premium earns after reserves, or find the premium that meets a target."),
      html("button", { type: "button", class: "quiet", click: goToHurdle }, "Give a hurdle rate")));
  }
  const asked = testOf(body, profit);
  return wide(later(TITLE, signal, Promise.resolve(aimed ?? call("profit-tests", { body: asked, signal })).then((test) => outcome(test, asked, quote))));
}
