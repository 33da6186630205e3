// The Policy file page: the reserves of a book, under the design on the Quote page.

import { call, refuse, send } from "./api.js";
import { bar } from "./charts.js";
import { today } from "./controls.js";
import { action, card, facts, headline, hint, html, money, notices, rowsLeftOut, save, sentence, table, whole, wide } from "./dom.js";
import { clearErrors, connect, numbers, offerSample, upload } from "./forms.js";
import { EXPENSES, PROFIT } from "./quote/fields.js";
import { currentDesign } from "./quote/work.js";
import { asking, readingCard } from "./reading.js";
import { keepUploadForm } from "./session.js";

const form = document.getElementById("policies-form");
const fields = form.elements;
const results = document.getElementById("policies-results");
const ask = asking(form);
// Each row is its own life, and reserves are net.
const UNUSED = ["age", "sex", "on", "years_paid", ...[...EXPENSES, ...PROFIT].map(({ name }) => name)];
let shown; // the assumptions behind the results, as JSON

const onQuotePage = (error) => refuse("", `On the Quote page: ${error.message}`);

async function assumptions(signal) {
  const place = document.getElementById("policies-design");
  place.replaceChildren();
  const { body, words, warnings } = await currentDesign(signal, { forOneLife: false }).catch((error) => { throw onQuotePage(error); });
  const used = [...words].filter(([name]) => !UNUSED.includes(name) && !name.startsWith("/loadings"));
  place.replaceChildren(facts(used.map(([, fact]) => fact)));
  if (body.second_life) throw onQuotePage(new Error("Take the second life off. Each row of a file is one life."));
  const { life, loadings, ...settings } = body;
  return { settings, doubts: warnings };
}

function stateCard({ by_state: byState, reserve, policies }) {
  const largest = Math.max(...Object.values(byState).map((each) => Math.abs(each.reserve)));
  const isSigned = Object.values(byState).some((each) => each.reserve < 0);
  return wide(card("Reserves by state", table(["State", "~Size", "#Policies", "#Net reserve"], [
    ...Object.entries(byState).map(([state, each]) => [sentence(state), bar(each.reserve / largest, isSigned), whole(each.policies), money(each.reserve)]),
    ["Total", "", whole(policies), money(reserve)].map((text) => html("strong", {}, text)),
  ]), hint("The downloads have each policy's reserve.")));
}

async function value(signal, display) {
  shown = undefined;
  const { settings, doubts } = await assumptions(signal);
  const { file, reading } = upload(form);
  const body = {
    ...settings, ...reading, ...numbers(fields, "two_digit_years_from"),
    on: fields.on.value || undefined, date_order: fields.date_order.value || undefined,
  };
  const { totals, warnings, rejected, read_as: read } = await ask(file, body, () => call("portfolios/valuations", { body, file, signal }));
  const download = (label, format) => action(label, async () =>
    save(await (await send(`portfolios/valuations?format=${format}`, { body, file })).blob(), `reserves.${format}`));
  display(
    wide(card("",
      headline(["Total net reserve", money(totals.reserve)], ["Policies valued", whole(totals.policies)], ["Rows left out", whole(totals.rejected)]),
      notices([...doubts, ...warnings], form),
      html("div", { class: "actions" }, download("Download as Excel", "xlsx"), download("Download as CSV", "csv")))),
    rowsLeftOut("Rows left out of these figures", rejected, form),
    stateCard(totals),
    readingCard(read));
  shown = JSON.stringify(settings);
}

const run = connect(form, results, value);
offerSample(form);
fields.on.value = today();
keepUploadForm(form);

/** The design may have changed since this page was last seen. */
export async function open() {
  const { settings } = await assumptions(new AbortController().signal).catch(() => ({}));
  if (!settings || (fields.file.files.length && JSON.stringify(settings) !== shown)) run();
  else if (!fields.file.files.length) clearErrors(form); // any fault in the design has been mended
}
