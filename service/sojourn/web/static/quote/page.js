// The Quote page.

import { Refusal, asCurl, call, refuse, send } from "../api.js";
import { listServed, offer } from "../bases.js";
import { PERIODS } from "../controls.js";
import { action, card, facts, headline, html, money, notices, save, wide } from "../dom.js";
import { connect } from "../forms.js";
import { cover, explanation, instalment, isSingle, yearly } from "./cards.js";
import { comparisonCard } from "./comparison.js";
import { chooseBasis, fillIn, form, readDesign } from "./design.js";
import { MAIN } from "./fields.js";
import { linkTo, valuesIn } from "./link.js";
import { saveAsTariff } from "./tariff-file.js";

const echo = form.querySelector("output"); // the premium, for when the results are out of sight
let held; // design A of a comparison
let linked; // a link's query, until it has been read into the form

function premiumCard(design) {
  const { body, quote, words } = design;
  const { life, ...everyAge } = body;
  const period = PERIODS[body.product.premium.frequency];
  const copied = html("pre", { hidden: true, tabindex: 0 });

  async function copy(text, note = "") {
    Object.assign(copied, { hidden: false, textContent: text });
    // Browsers offer the clipboard only on HTTPS and localhost.
    return ((await navigator.clipboard?.writeText(text).then(() => "Copied.", () => null)) ?? "Copy it from below.") + note;
  }

  return wide(card("",
    headline(
      [`${quote.gross ? "Gross" : "Net"} premium, ${period}`, money(instalment(quote))],
      period !== "a year" && !isSingle(body) && quote.term >= 1 && ["A year", money(yearly(quote))],
      ["Net single premium", money(quote.net_single_premium)],
      ["Cover", cover(quote, body)]),
    facts([...words].filter(([name]) => !MAIN.some((field) => field.name === name)).map(([, fact]) => fact)),
    notices(quote.warnings),
    html("div", { class: "actions" },
      !held && action("Compare", () => hold(design)),
      action("Copy a link", async () => copy(await linkTo(design), body.basis.states ? " It holds your basis." : "")),
      action("Save as a tariff", () => saveAsTariff(design)),
      action("Get the rate table", async () =>
        save(await (await send("rate-tables?format=xlsx", { body: { ...everyAge, on: life.on } })).blob(), "rate-table.xlsx")),
      action("Copy as curl", () => copy(asCurl("quotes", body)))),
    copied));
}

async function hold(design) {
  held = design;
  await run();
  // The button that was pressed has gone, so the keyboard carries on from its counterpart.
  [...document.querySelectorAll("#quote-results button")].find((each) => /^(Compare|Swap)/.test(each.textContent))?.focus();
}

function swap(design) {
  const { values, body } = held;
  fillIn({ ...values, basis: body.basis.states ? offer(body.basis) : body.basis });
  return hold(design);
}

/** Whole life has no term to shorten, so the product is what must change. */
function forWholeLife(error) {
  const isAboutTerm = error instanceof Refusal && error.errors[0].pointer === "/product/term" && form.elements.type.value === "whole_life";
  throw isAboutTerm ? refuse("/product/type", "This basis ends too young to price cover for life. Choose Term life, or another basis.") : error;
}

async function work(signal, display) {
  echo.value = "";
  if (linked) {
    await listServed(signal);
    const values = await valuesIn(linked, signal).catch((error) => { throw refuse("", error.message); });
    signal.throwIfAborted();
    fillIn(values);
    linked = undefined;
  }
  const read = await readDesign(signal);
  const quote = await call("quotes", { body: read.body, signal }).catch(forWholeLife);
  const design = { ...read, quote };
  const link = await linkTo(design);
  display(
    premiumCard(design),
    held && comparisonCard(held, design, [action("Swap A and B", () => swap(design)), action("Stop comparing", () => hold(undefined))]),
    explanation(design, quote, signal));
  echo.value = `${money(instalment(quote))} ${PERIODS[design.body.product.premium.frequency]}`;
  if (!form.closest("section").hidden) history.replaceState(null, "", link); // so that a reload loses nothing
}

const run = connect(form, document.getElementById("quote-results"), work, { live: true });
form.addEventListener("input", () => {
  linked = undefined;
  echo.value = "";
});

/** `query` is a link's design, if the page was reached by one. */
export function open(query) {
  linked = query;
  run();
}

/** Quote the present design on a basis of the user's own. */
export async function quoteOn(basis) {
  await listServed();
  chooseBasis(offer(basis));
  location.hash = "#quote";
}
