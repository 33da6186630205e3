// The Policy file page: the reserves of a book, under the design on the Quote page.

import { call, refuse, send } from "./api.js";
import { bar } from "./charts.js";
import { today } from "./controls.js";
import { action, card, facts, headline, hint, html, money, notices, rowsLeftOut, save, sentence, table, whole, wide } from "./dom.js";
import { clearErrors, connect, date, offerSample } from "./forms.js";
import { curveReader, grossSettings, liabilityCards, provisionFigures } from "./liabilities.js";
import { EXPENSES, PROFIT } from "./quote/fields.js";
import { currentDesign } from "./quote/work.js";
import { chosenFile, readingScreen } from "./reading/screen.js";
import { keepUploadForm } from "./session.js";

const form = document.getElementById("policies-form");
const fields = form.elements;
const results = document.getElementById("policies-results");
const screen = readingScreen(form, form.querySelector("[data-reading]"));
const readCurve = curveReader(form);
const grossOptions = document.getElementById("policies-gross");
const isGross = () => fields.method.value === "gross";
// Each row is its own life, with its own premium.
const UNUSED = ["age", "sex", "on", "years_paid", "profit_share", "round_up_to", ...PROFIT.map(({ name }) => name)];
const isExpense = (name) => name.startsWith("/loadings") || EXPENSES.some((each) => each.name === name);
let shown; // the assumptions behind the results, as JSON

const onQuotePage = (error) => refuse("", `On the Quote page: ${error.message}`);

async function assumptions(signal) {
  const place = document.getElementById("policies-design");
  place.replaceChildren();
  const { body, words, warnings } = await currentDesign(signal, { forOneLife: false }).catch((error) => { throw onQuotePage(error); });
  const used = [...words].filter(([name]) => !UNUSED.includes(name) && (isGross() || !isExpense(name)));
  place.replaceChildren(facts(used.map(([, fact]) => fact)));
  if (body.second_life) throw onQuotePage(new Error("Take the second life off. Each row of a file is one life."));
  const { life, loadings, ...settings } = body;
  return { settings: isGross() ? grossSettings(settings, loadings, fields) : settings, doubts: warnings };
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
  const file = chosenFile(form);
  const { interest, warnings: ofCurve = [] } = isGross() ? await readCurve(signal) : {};
  // The page's own serious doubts go with the request, so that the workbook has them too.
  const { serious = [], notes = [] } = Object.groupBy([...doubts, ...ofCurve], ({ severity }) => (severity === "serious" ? "serious" : "notes"));
  const given = { ...settings, interest: interest ?? settings.interest, on: date(fields.on), cautions: serious.map(({ detail }) => detail) };
  const [route, name] = isGross() ? ["portfolios/liabilities", "liabilities"] : ["portfolios/valuations", "reserves"];
  let body;
  const result = await screen.read(file, (answers) => call(route, { body: body = { ...answers, ...given }, file, signal }));
  const { totals, warnings, rejected } = result;
  const figures = isGross() ? provisionFigures(totals) : [["Total net reserve", money(totals.reserve)]];
  const download = (label, format) => action(label, async () =>
    save(await (await send(`${route}?format=${format}`, { body, file })).blob(), `${name}.${format}`));
  display(
    wide(card("",
      headline(...figures, ["Policies valued", whole(totals.policies)], ["Rows left out", whole(totals.rejected)]),
      notices([...warnings, ...notes], form),
      html("div", { class: "actions" }, download("Download as Excel", "xlsx"), download("Download as CSV", "csv")))),
    rowsLeftOut("Rows left out of these figures", rejected, form),
    isGross() ? liabilityCards(result) : stateCard(totals));
  shown = JSON.stringify(settings);
}

const run = connect(form, results, value);
offerSample(form);
fields.on.value = today();
keepUploadForm(form);
const showOptions = () => { grossOptions.hidden = !isGross(); };
form.addEventListener("input", showOptions);
showOptions();

/** The design may have changed since this page was last seen. */
export async function open() {
  const { settings } = await assumptions(new AbortController().signal).catch(() => ({}));
  if (!settings || (fields.file.files.length && JSON.stringify(settings) !== shown)) run();
  else if (!fields.file.files.length) clearErrors(form); // any fault in the design has been mended
}
