// The Benevolent fund page: any change to the form values the fund again.

import { call, Refusal, send } from "./api.js";
import { action, html, save } from "./dom.js";
import { connect, show } from "./forms.js";
import { amount, details, goTo, period, verdictCard } from "./fund/answer.js";
import { asRegister, readFamily } from "./fund/family.js";
import { announce, button } from "./fund/fields.js";
import { form, paying, readMembers, readNaming, readSettings } from "./fund/form.js";
import { offerFiles, restore } from "./fund/keeping.js";
import { answers, forgetFile, offer, plainly, showReading, unanswered } from "./fund/reading.js";
import { report } from "./fund/report.js";
import { byPlace } from "./fund/roles.js";
import { withSavedReading } from "./reading.js";
const results = html("div", { id: "fund-results", "data-empty": "The answer will appear once the marked field is mended." });
const brief = html("span", { role: "status" });
const strip = html("div", { id: "fund-strip" }, brief, button("Show", showAnswerOrFault));
const fileInput = form.elements.file;
let sample;

function showAnswerOrFault() {
  if (results.firstChild) return results.firstChild.scrollIntoView();
  goTo(form.querySelector("[aria-invalid]") ?? unanswered() ?? form.querySelector(":scope > .error"));
}

function say(text, kind) {
  brief.textContent = text;
  strip.className = kind;
}

// The strip repeats the answer whenever the verdict is out of sight.
const watcher = new IntersectionObserver((seen) => strip.toggleAttribute("data-spare", seen.at(-1).isIntersecting), { threshold: 0.9 });

async function ask(route, options) {
  try {
    return await call(route, options);
  } catch (error) {
    if (!(error instanceof Refusal) || options.signal.aborted) throw error;
    if (route === "schemes/valuations" && fileInput.files.length) offer(error.errors);
    throw new Refusal(error.errors.map((each) => (each.suggestion
      ? { ...each, pointer: "/file", detail: plainly(each.detail) } : { ...each, pointer: byPlace(each.pointer) })));
  }
}

async function value(signal) {
  let { settings, contribution } = readSettings();
  let [file] = fileInput.files;
  const source = !file ? "typical" : file === sample ? "sample" : "register";
  const family = readFamily();
  const quoteOn = (scheme) => ask("schemes/quotes", { body: { scheme, family }, signal });
  let quote;
  if (file) {
    settings = await withSavedReading(form, { ...settings, ...answers(), on: form.elements.on.value || undefined });
  } else {
    quote = await quoteOn(settings.scheme); // first, so that a fault is shown beside the person
    file = asRegister(family, readMembers());
  }
  const valueAt = (each) => ask("schemes/valuations", { body: { ...settings, ...paying(settings.scheme, each) }, file, signal });
  contribution ??= (await valueAt(undefined)).summary.suggested_contribution;
  const result = await valueAt(contribution);
  const scheme = withExperience(settings.scheme, result.summary);
  if (!quote || result.experience) quote = await quoteOn(scheme).catch((error) => error);
  const { title, currency } = readNaming();
  return { result, quote, settings, scheme, contribution, file, source, title, currency: currency?.toUpperCase() };
}

/** The scheme, on the rates of death that the valuation used. */
function withExperience(scheme, summary) {
  const roles = summary.roles.map(({ role, adjusted_rate: rate, adjusted_factor: factor }) => {
    const rules = scheme.roles[role];
    return [role, { ...rules, mortality: rate ?? (factor === null ? rules.mortality : { ...rules.mortality, factor }) }];
  });
  return { ...scheme, roles: Object.fromEntries(roles) };
}

async function downloadWorkbook({ settings, contribution, file }) {
  const body = { ...settings, ...paying(settings.scheme, contribution), plain_headings: true };
  save(await (await send("schemes/valuations?format=xlsx", { body, file })).blob(), "fund.xlsx");
}

async function work(signal, display) {
  let answer;
  try {
    answer = await value(signal);
  } catch (error) {
    if (!signal.aborted) {
      watcher.disconnect();
      strip.removeAttribute("data-spare");
      say(`No answer yet. ${error.message}`, "faulty");
    }
    throw error;
  }
  signal.throwIfAborted();
  const { result, source, settings } = answer;
  if (source !== "typical") {
    offer([...result.rejected, ...result.warnings]);
    showReading(result.read_as);
  }
  const actions = [html("button", { type: "button", click: () => print() }, "Print the report"), action("Download the workbook", () => downloadWorkbook(answer))];
  display(verdictCard(answer, actions), details(answer), report(answer));
  const { safe, suggested_contribution: suggested } = result.summary;
  const gaps = result.rejected.length ? " Rows left out." : "";
  say(`${safe ? "Safe" : "Not safe"} at ${amount(answer.contribution)}. Suggested: ${amount(suggested)} ${period(settings.scheme)}.${gaps}`, safe ? "safe" : "unsafe");
  results.style.setProperty("--held", `${results.firstChild.offsetHeight}px`);
  watcher.disconnect();
  watcher.observe(results.querySelector(".verdict"));
}

async function rulesToSave() {
  try {
    const { scheme, result } = await value(new AbortController().signal);
    return { scheme, adjusted: Boolean(result.experience) };
  } catch (error) {
    throw new Error(`Mend the marked field first. ${error.message}`);
  }
}

function fileChanged() {
  const chosen = fileInput.files.length > 0;
  forgetFile();
  show(form.elements.members, !chosen);
  form.querySelector("#no-register").hidden = chosen;
  form.querySelector("#with-register").hidden = !chosen;
}

async function trySample() {
  const response = await fetch("samples/register.csv").catch(() => null);
  if (!response?.ok) return say("The sample could not be fetched. Try again.", "faulty");
  const chosen = new DataTransfer();
  chosen.items.add(new File([await response.blob()], "sample-register.csv"));
  fileInput.files = chosen.files;
  [sample] = fileInput.files;
  announce(fileInput);
  fileInput.focus();
}

document.getElementById("fund-page").append(html("div", { class: "fund" }, results, form), strip);
restore();
offerFiles(rulesToSave);
fileInput.addEventListener("input", fileChanged);
form.querySelector("[data-sample]").addEventListener("click", trySample);
form.querySelector("#drop-register").addEventListener("click", () => {
  fileInput.value = "";
  announce(fileInput);
  fileInput.focus();
});
export const run = connect(form, results, work, { live: true });
form.addEventListener("input", () => say("Working it out…", ""));
