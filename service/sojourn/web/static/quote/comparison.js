// Two designs side by side: what differs, and what that does to the price.

import { PERIODS } from "../controls.js";
import { card, hint, html, money, notices, percent, table, wide } from "../dom.js";
import { charged, cover, isSingle } from "./cards.js";
import { FIELDS } from "./fields.js";
import { warningsOf } from "./profit.js";

const A_YEAR = ["A year", (design) => (isSingle(design.body) ? null : charged(design).year)];
const SINGLE = ["Net single premium", ({ quote }) => quote.net_single_premium];

function differences(first, second) {
  const labels = new Map([...FIELDS.map(({ name, label }) => [name, label]), ...[...first.words, ...second.words].map(([name, [label]]) => [name, label])]);
  labels.set("term", "Cover").delete("to_age");
  return [...labels].flatMap(([name, label]) => {
    const [a, b] = [first, second].map((design) => (name === "term" ? cover(design.quote, design.body) : design.words.get(name)?.[1] ?? "–"));
    // Two bases may share a name, and one may have two.
    const isSame = name === "basis" ? first.quote.basis.fingerprint === second.quote.basis.fingerprint : a === b;
    return isSame ? [] : [[label, a, a === b ? `${b}, with other rates` : b, ""]];
  });
}

/** B's warnings stand beside its own premium. */
const doubtsAbout = (design) =>
  warningsOf(design).filter(({ severity }) => severity === "serious").map((each) => ({ ...each, detail: `Design A: ${each.detail}` }));

const change = (from, to) => (from && to !== null ? percent(to / from - 1, { signDisplay: "exceptZero" }) : "");

/** Each side is a design with its `quote`. */
export function comparisonCard(first, second, buttons) {
  const both = [first, second];
  const changed = differences(first, second);
  const [period, otherPeriod] = both.map(({ body }) => PERIODS[body.product.premium.frequency]);
  const payments = both.map((design) => charged(design).each);
  const rows = [
    period === otherPeriod
      ? [`Premium, ${period}`, ...payments.map(money), change(...payments)]
      : ["Premium", `${money(payments[0])} ${period}`, `${money(payments[1])} ${otherPeriod}`, ""],
    ...(period === otherPeriod ? [SINGLE] : [A_YEAR, SINGLE]).map(([label, figure]) => [label, ...both.map(figure).map((each) => (each === null ? "–" : money(each))), change(...both.map(figure))]),
  ];
  const strong = (row) => row.map((text) => html("strong", {}, text));
  const element = wide(card("Two designs compared",
    table(["What", "#Design A", "#Design B", "#Change"], [...changed, ...rows.map(strong)]),
    notices(doubtsAbout(first)),
    hint(changed.length ? "A is held, and B follows the form." : "Design A is held. Change the form to make design B."),
    Boolean(first.quote.gross) !== Boolean(second.quote.gross) && hint("Only one of these premiums includes expenses."),
    html("div", { class: "actions" }, buttons)));
  element.classList.add("comparison");
  return element;
}
