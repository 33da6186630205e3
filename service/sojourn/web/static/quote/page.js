// The Quote page.

import { Refusal, asCurl, call, refuse, send } from "../api.js";
import { PERIODS } from "../controls.js";
import { action, card, facts, headline, html, money, notices, pickFile, save, wide } from "../dom.js";
import { connect } from "../forms.js";
import { charged, cover, explanation, instalment, isSingle } from "./cards.js";
import { comparisonCard } from "./comparison.js";
import { dropTariff, fillIn, form, snapshot } from "./design.js";
import { MAIN } from "./fields.js";
import { linkTo } from "./link.js";
import { aimOf, pricedToTarget, profitCard, warningsOf } from "./profit.js";
import { suit } from "./suit.js";
import { openTariff } from "./tariff-open.js";
import { tariffPanel, tariffWarnings } from "./tariff-panel.js";
import { saveAsTariff } from "./tariff-save.js";
import { inPageWords } from "./wording.js";
import { adopt, currentDesign, follow, heldDesign, hold, mirror } from "./work.js";

const echo = form.querySelector("output"); // the premium, for when the results are out of sight

function premiumCard(design) {
  const { body, quote, aimed, words } = design;
  const price = charged(design);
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
      [`${aimed ? "Premium for the target" : `${quote.gross ? "Gross" : "Net"} premium`}, ${period}`, money(price.each)],
      period !== "a year" && !isSingle(body) && quote.term >= 1 && ["A year", money(price.year)],
      aimed && [`${body.loadings?.profit_share ? "With no target" : "Break-even"}, as explained below`, money(instalment(quote))],
      ["Net single premium", money(quote.net_single_premium)],
      ["Cover", cover(quote, body)]),
    notices([...design.warnings, ...tariffWarnings(design), ...warningsOf(design)]),
    facts([...words].filter(([name]) => !MAIN.some((field) => field.name === name)).map(([, fact]) => fact)),
    html("div", { class: "actions" },
      !heldDesign() && action("Compare", () => compareWith(design)),
      action("Copy a link", async () => copy(await linkTo(design), body.basis.states ? " It holds your basis." : "")),
      action("Save as a tariff", () => saveAsTariff(design)),
      action("Get the rate table", async () =>
        save(await (await send("rate-tables?format=xlsx", { body: { ...everyAge, ...aimOf(design), on: life.on } })).blob(), "rate-table.xlsx")),
      action("Copy as curl", () => copy(asCurl("quotes", body)))),
    copied));
}

async function compareWith(design) {
  hold(design);
  await run();
  // The button that was pressed has gone, so the keyboard carries on from its counterpart.
  [...document.querySelectorAll("#quote-results button")].find((each) => /^(Compare|Swap)/.test(each.textContent))?.focus();
}

function swap(design) {
  fillIn(heldDesign().entered);
  adopt();
  return compareWith(design);
}

async function chooseTariff() {
  const file = await pickFile(".json");
  if (!file) return;
  await openTariff(file);
  adopt();
  await run();
}

function closeTariff() {
  dropTariff();
  adopt();
  form.elements.basis.focus();
  run();
}

const showTariff = () => document.getElementById("quote-tariff").replaceChildren(...tariffPanel(snapshot(), closeTariff));

/** A refusal in the page's own words. Whole life has no term to shorten, so the product is what must change. */
function reworded(error) {
  const isAboutTerm = error instanceof Refusal && error.errors[0].pointer === "/product/term" && form.elements.type.value === "whole_life";
  if (isAboutTerm) throw refuse("/product/type", "This basis ends too young to price cover for life. Choose Term life, or another basis.");
  throw error instanceof Refusal ? new Refusal(error.errors.map((each) => ({ ...each, detail: inPageWords(each.detail) }))) : error;
}

async function work(signal, display) {
  echo.value = "";
  const read = await currentDesign(signal).finally(showTariff);
  const quote = await call("quotes", { body: read.body, signal }).catch(reworded);
  const design = { ...read, quote, aimed: await pricedToTarget(read, signal).catch(reworded) };
  const link = await linkTo(design);
  const held = heldDesign();
  display(
    premiumCard(design),
    held && comparisonCard(held, design, [action("Swap A and B", () => swap(design)), action("Stop comparing", () => compareWith(undefined))]),
    profitCard(design, signal),
    explanation(design, quote, signal));
  const isDoubted = Boolean(document.querySelector("#quote-results > :first-child .notice"));
  echo.value = `${money(charged(design).each)} ${PERIODS[design.body.product.premium.frequency]}${isDoubted ? ", with a warning" : ""}`;
  if (!form.closest("section").hidden) mirror(link);
}

const run = connect(form, document.getElementById("quote-results"), work, { live: true });
form.addEventListener("input", () => { echo.value = ""; });
document.getElementById("quote-open").append(...action("Open a tariff", chooseTariff));

/** `query` is a link's design, if the page was reached by one. */
export function open(query) {
  follow(query);
  run();
}

/** Quote the present design, or the nearest that can be priced, on a basis of the user's own. */
export async function quoteOn(basis) {
  adopt(await suit(basis));
  location.hash = "#quote";
}
