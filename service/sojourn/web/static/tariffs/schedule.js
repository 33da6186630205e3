// A file of questions to a tariff: its bill, its refunds, or its comparison with other prices.

import { call, refuse, send } from "../api.js";
import { bar } from "../charts.js";
import { action, card, facts, headline, hint, html, money, notices, percent, rowsLeftOut, save, sentence, table, whole, wide } from "../dom.js";
import { connect, date, offerSample, show } from "../forms.js";
import { chosenFile, readingScreen } from "../reading/screen.js";
import { listing, tariffOptions } from "./listing.js";
import { drawSharedQuestions, sharedAnswersIn } from "./questions.js";

const SAMPLE_TARIFF = "credit-life";
const form = document.getElementById("schedule-form");
const fields = form.elements;
const results = document.getElementById("schedule-results");
const shared = document.getElementById("schedule-shared");
const screen = readingScreen(form, form.querySelector("[data-reading]"), { meaningOf });

const chosen = () => listing.tariffs.get(fields.tariff.value);
const change = () => fields.job.value.match(/^change:(.*)/)?.[1];
const signed = (share) => (share === null ? "" : percent(share, { signDisplay: "exceptZero" }));

function meaningOf(name) {
  const { inputs = {}, choices = {} } = chosen() ?? {};
  return sentence({ on: "date of sale", change_on: "date of the change" }[name] ?? (inputs[name] ?? choices[name])?.label ?? name);
}

function refill(select, options) {
  const { value } = select;
  select.replaceChildren(...options);
  if (options.some((each) => each.value === value)) select.value = value;
}

function drawForm() {
  const option = (value, words) => html("option", { value }, words);
  const tariff = chosen();
  refill(fields.job, [
    option("each", "Price each row or application"),
    ...(tariff && tariff.asks !== "life" ? [option("together", "Price everyone as one group")] : []),
    ...Object.keys(tariff?.changes ?? {}).map((name) => option(`change:${name}`, `${sentence(name)} for each row`)),
  ]);
  shared.replaceChildren(...(tariff ? [drawSharedQuestions(tariff, change())] : []));
}

function showFields() {
  show(fields.change_on, Boolean(change()));
  document.getElementById("schedule-against").hidden = Boolean(change());
  for (const name of ["against_on", "by"]) show(fields[name], Boolean(fields.against.value));
}

function settings() {
  const isCompared = !change() && fields.against.value;
  return {
    on: date(fields.on),
    inputs: sharedAnswersIn(shared),
    together: fields.job.value === "together",
    ...(change() && { change: change(), change_on: date(fields.change_on) }),
    ...(isCompared && { against: { id: fields.against.value, on: date(fields.against_on) }, by: fields.by.value.trim() || undefined }),
  };
}

function comparisonCards({ bands, by, largest, ...all }, heading) {
  const most = Math.max(...bands.map(({ count }) => count));
  const prices = ({ before, after, change: share }) => [money(before), money(after), signed(share)];
  const counts = { up: "Pay more", down: "Pay less", same: "Pay the same", newly_declined: "Newly declined", newly_referred: "Newly referred", newly_quoted: "Newly quoted", unanswered: "Not compared" };
  return [
    wide(card("Against the other prices",
      headline(["Change in income", signed(all.change) || "None"], ["Before", money(all.before)], ["After", money(all.after)]),
      facts(Object.entries(counts).map(([name, words]) => [words, whole(all[name])])),
      hint(`Over the rows that both quote. After: ${all.tariffs.map((each) => `${each.id} from ${each.valid_from}`).join(", ")}.`),
      html("h3", {}, "The spread of changes"),
      table(["Change", "Share of rows", "#Rows"], bands.map(({ label, count }) => [label, bar(count / most), whole(count)])))),
    by.length > 0 && wide(card(`By ${heading}`, table([sentence(heading), "#Rows", "#Before", "#After", "#Change"], by.map((each) => [each.value, whole(each.count), ...prices(each)]), { tall: true }))),
    largest.length > 0 && wide(card("The largest moves", table(["Row", "~Id", "#Before", "#After", "#Change"], largest.map((each) => [each.row, each.id ?? "", ...prices(each)]), { tall: true }))),
  ];
}

function reasonsCard({ reasons, totals }) {
  const words = (each) => each.reasons.map(({ detail }) => detail).join(" ");
  return reasons.length > 0 && wide(card("Declined, referred or not all covered",
    table(["Row", "~Id", "Decision", "Why"], reasons.map((each) => [each.row, each.id ?? "", sentence(each.decision), words(each)]), { tall: true }),
    totals.declined + totals.referred > reasons.length && hint("The downloads have the rest.")));
}

async function work(signal, display) {
  if (!chosen()) throw refuse("/id", "Choose a tariff.");
  const [route, file, given] = [`tariffs/${chosen().id}/schedules`, chosenFile(form), settings()];
  let body;
  const schedule = await screen.read(file, (answers) => call(route, { body: body = { ...answers, ...given }, file, signal }));
  const { totals, currency, warnings, rejected, comparison } = schedule;
  const download = (label, format) => action(label, async () => save(await (await send(`${route}?format=${format}`, { body, file })).blob(), `schedule.${format}`));
  const counts = ["referred", "declined", "rejected"].filter((name) => totals[name]).map((name) => [sentence(name), whole(totals[name])]);
  const lines = totals.lines.filter(({ kind, value }) => value && !["benefit", "commission"].includes(kind));
  display(
    wide(card("",
      headline([given.change ? `${sentence(given.change)} in all` : "Total of those quoted", `${currency ?? ""} ${money(totals.instalment ?? totals.amount)}`.trim()], ["Quoted", whole(totals.quoted)], ...counts),
      notices(warnings, form),
      lines.length > 1 && table(["Made of", "#Amount"], lines.map(({ label, value }) => [label, money(value)])),
      hint(`${schedule.on ? `Rows with no date were priced on ${schedule.on}. ` : ""}On the rates of ${schedule.tariffs.map((each) => each.valid_from).join(" and ")}.`),
      html("div", { class: "actions" }, download("Download as Excel", "xlsx"), download("Download as CSV", "csv")))),
    comparison && comparisonCards(comparison, given.by ?? "age"),
    reasonsCard(schedule),
    rowsLeftOut("Rows that could not be priced", rejected, form));
}

listing.addEventListener("change", () => {
  refill(fields.tariff, [html("option", { value: "" }, "Choose…"), ...tariffOptions()]);
  refill(fields.against, [html("option", { value: "" }, "Nothing"), ...tariffOptions()]);
  form.querySelector("[data-sample]").parentElement.hidden = !listing.tariffs.has(SAMPLE_TARIFF);
  form.hidden = results.hidden = !listing.tariffs.size;
  results.replaceChildren();
  drawForm();
  showFields();
});
form.querySelector("[data-sample]").addEventListener("click", () => {
  [fields.tariff.value, fields.job.value] = [SAMPLE_TARIFF, "each"];
  drawForm();
  showFields();
});
for (const name of ["tariff", "job"]) fields[name].addEventListener("input", drawForm);
form.addEventListener("input", showFields);
connect(form, results, work);
offerSample(form);
