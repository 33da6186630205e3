// The Policy file page: the value of a book, under the design on the Quote page or a list of them.

import { call, refuse, send } from "./api.js";
import { bar } from "./charts.js";
import { today } from "./controls.js";
import { action, card, facts, headline, hint, html, money, notices, pickFile, rowsLeftOut, save, saveJson, sentence, table, whole, wide } from "./dom.js";
import { clearErrors, connect, date, offerSample } from "./forms.js";
import { curveReader, liabilityCards, provisionFigures } from "./liabilities.js";
import { GROSS_ONLY, productList, settingsIn, withProduct, without, withoutProduct } from "./products.js";
import { EXPENSES, PROFIT } from "./quote/fields.js";
import { currentDesign } from "./quote/work.js";
import { chosenFile, readingScreen } from "./reading/screen.js";
import { keepUploadForm } from "./session.js";

const form = document.getElementById("policies-form");
const fields = form.elements;
const results = document.getElementById("policies-results");
const place = document.getElementById("policies-design");
const screen = readingScreen(form, form.querySelector("[data-reading]"));
const readCurve = curveReader(form);
const grossOptions = document.getElementById("policies-gross");
const isGross = () => fields.method.value === "gross";
// Each row is its own life, with its own premium.
const UNUSED = ["age", "sex", "on", "years_paid", "profit_share", "round_up_to", ...PROFIT.map(({ name }) => name)];
const SECOND_LIFE = "The Quote page's second life is not used. A row has one only if the file gives its second_issue_age or second_date_of_birth.";
const NO_EXPENSES = "No expense is provided for. Give them on the Quote page, and add the product again.";
const isExpense = (name) => name.startsWith("/loadings") || EXPENSES.some((each) => each.name === name);
let shown; // the assumptions behind the results, as JSON

const listed = () => (fields.book.value ? JSON.parse(fields.book.value) : undefined);
const onQuotePage = (error) => refuse("", `On the Quote page: ${error.message}`);

function list(book) {
  fields.book.value = book ? JSON.stringify(book) : "";
  shown = undefined;
  fields.book.dispatchEvent(new Event("input", { bubbles: true }));
  clearErrors(form);
  open();
}

/** As a book takes it. Its surrender values keep its own interest, whatever the valuation's. */
async function design(signal) {
  const { body, words, warnings } = await currentDesign(signal, { forOneLife: false }).catch((error) => { throw onQuotePage(error); });
  const { life, second_life: second, product, loadings, ...settings } = body;
  const surrender = product.surrender && { interest: body.interest, ...product.surrender };
  return {
    settings: { ...settings, product: { ...product, surrender }, loadings: loadings && without(loadings, "profit_share", "round_up_to") },
    doubts: [...warnings.map(({ detail }) => detail), ...(second ? [SECOND_LIFE] : [])],
    used: [...words].filter(([name]) => !UNUSED.includes(name) && !name.startsWith("second") && (isGross() || !isExpense(name))),
  };
}

async function assumptions(signal) {
  let book = listed();
  fields.margins.querySelector("[value=saved]").hidden = typeof book?.margins !== "object";
  place.replaceChildren(...(book ? productList(book, (name) => list(withoutProduct(listed(), name))) : []));
  if (!book) {
    const { settings, doubts, used } = await design(signal);
    if (!listed()) place.replaceChildren(facts(used.map(([, fact]) => fact)));
    book = { ...settings, cautions: doubts };
  }
  if (!isGross()) return { ...without(book, ...GROSS_ONLY), cautions: book.cautions?.filter((text) => !text.endsWith(NO_EXPENSES)) };
  if (fields.margins.value === "saved" && !book.margins) throw refuse("/margins", "The settings with these margins have gone. Choose again.");
  return { ...book, margins: fields.margins.value === "saved" ? book.margins : fields.margins.value || undefined, every: fields.every.value };
}

/** All that the form says. The page's own serious doubts go with it, so that the workbook has them too. */
async function request(signal) {
  const settings = await assumptions(signal);
  const { interest, warnings = [] } = isGross() ? await readCurve(signal, settings.interest) : {};
  const { serious = [], notes = [] } = Object.groupBy(warnings, ({ severity }) => (severity === "serious" ? "serious" : "notes"));
  const received = fields.premiums_received.value ? fields.premiums_received.value === "true" : undefined;
  const given = { ...settings, interest: interest ?? settings.interest, on: date(fields.on), premiums_received: received };
  return { settings, given, doubts: serious.map(({ detail }) => detail), notes };
}

async function addProduct() {
  const name = fields.product_name.value.trim();
  if (!name) throw new Error("Type the product's name, as the file has it.");
  const { settings, doubts } = await design(new AbortController().signal);
  const book = withProduct(listed(), name, settings, settings.loadings ? doubts : [...doubts, NO_EXPENSES]);
  fields.product_name.value = "";
  list(book);
  return JSON.stringify(book.interest) === JSON.stringify(settings.interest) ? "" : "The book keeps its own interest, which is not this design's.";
}

async function loadSettings() {
  const file = await pickFile(".json");
  if (!file) return "";
  const { on, every, premiums_received: received, margins, ...book } = await settingsIn(file);
  const isOwn = Boolean(margins) && typeof margins === "object";
  fields.method.value = margins || GROSS_ONLY.some((name) => name in book) || every ? "gross" : "net";
  fields.margins.value = isOwn ? "saved" : String(margins ?? "").toLowerCase();
  fields.every.value = String(every ?? "annual").toLowerCase();
  fields.premiums_received.value = String(received ?? "");
  fields.on.value = on ?? "";
  if (book.interest) fields.curve.value = fields.curve_file.value = "";
  list(isOwn ? { ...book, margins } : book);
  return `Loaded “${file.name}”. Check the valuation date${book.interest?.spot ? " and the yield curve" : ""}.`;
}

async function saveSettings() {
  const { given } = await request(new AbortController().signal);
  saveJson(given, `${isGross() ? "liabilities" : "reserves"}-settings.json`);
}

function reserveCard(title, heading, parts, { reserve, policies }, label) {
  const largest = Math.max(...Object.values(parts).map((each) => Math.abs(each.reserve)));
  const isSigned = Object.values(parts).some((each) => each.reserve < 0);
  return wide(card(title, table([heading, "~Size", "#Policies", "#Net reserve"], [
    ...Object.entries(parts).map(([name, each]) => [label(name), bar(each.reserve / largest, isSigned), whole(each.policies), money(each.reserve)]),
    ["Total", "", whole(policies), money(reserve)].map((text) => html("strong", {}, text)),
  ]), hint("The downloads have each policy's reserve.")));
}

const reserveCards = (totals) => [
  totals.by_product && reserveCard("Reserves by product", "Product", totals.by_product, totals, String),
  reserveCard("Reserves by state", "State", totals.by_state, totals, sentence),
];

async function value(signal, display) {
  shown = undefined;
  const { settings, given, doubts, notes } = await request(signal);
  const file = chosenFile(form);
  const cautions = [...(given.cautions ?? []), ...doubts];
  const [route, name] = isGross() ? ["portfolios/liabilities", "liabilities"] : ["portfolios/valuations", "reserves"];
  let body;
  const result = await screen.read(file, (answers) => call(route, { body: body = { ...given, ...answers, cautions }, file, signal }));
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
    isGross() ? liabilityCards(result, body.floor !== false) : reserveCards(totals));
  shown = JSON.stringify(settings);
}

const run = connect(form, results, value);
offerSample(form);
document.getElementById("policies-adding").append(...action("Add the Quote page's design", addProduct));
document.getElementById("policies-keeping").append(...action("Save these settings", saveSettings), ...action("Load settings", loadSettings));
fields.on.value = today();
keepUploadForm(form);
const showOptions = () => { grossOptions.hidden = !isGross(); };
form.addEventListener("input", showOptions);
showOptions();

/** The design may have changed since this page was last seen. */
export async function open() {
  const settings = await assumptions(new AbortController().signal).catch(() => {});
  if (!settings || (fields.file.files.length && JSON.stringify(settings) !== shown)) run();
  else if (!fields.file.files.length) clearErrors(form); // any fault in the design has been mended
}
