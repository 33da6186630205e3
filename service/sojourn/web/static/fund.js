// The Benevolent fund page: any change to the form values the fund again.

import { call, Refusal, refuse, send } from "./api.js";
import { action, html, save } from "./dom.js";
import { connect, date } from "./forms.js";
import { amount, details, goTo, leftOut, period, verdictCard } from "./fund/answer.js";
import { asRegister, readFamily } from "./fund/family.js";
import { button } from "./fund/fields.js";
import { form, paying, readMembers, readNaming, readSettings } from "./fund/form.js";
import { offerToSettle, rowsToMend } from "./fund/gaps.js";
import { alreadyAdjusted } from "./fund/history.js";
import { keep, offerFiles, restore } from "./fund/keeping.js";
import { plainly } from "./fund/reading.js";
import { inUse, screen } from "./fund/register.js";
import { report } from "./fund/report.js";
import { byPlace } from "./fund/roles.js";

const results = html("div", { id: "fund-results", "data-empty": "There is no answer yet. See the marked field." });
const brief = html("span", { role: "status" });
const strip = html("div", { id: "fund-strip" }, brief, button("Show", showAnswerOrFault));

function showAnswerOrFault() {
  if (results.firstChild) return results.firstChild.scrollIntoView();
  goTo(form.querySelector("[aria-invalid]") ?? screen.unanswered() ?? form.querySelector(":scope > .error"));
}

function say(text, kind) {
  brief.textContent = text;
  strip.className = kind;
}

// The strip repeats the answer whenever the verdict is out of sight.
const watcher = new IntersectionObserver((seen) => strip.toggleAttribute("data-spare", seen.at(-1).isIntersecting), { threshold: 0.9 });

/** The service's faults, pointed at this form's controls. */
const beside = (error) => (!(error instanceof Refusal) ? error : new Refusal(error.errors.map((each) => (each.suggestion
  ? { ...each, pointer: "/file", detail: plainly(each.detail) } : { ...each, pointer: byPlace(each.pointer) }))));

const ask = (route, options) => call(route, options).catch((error) => { throw beside(error); });

async function valueFile(file, settings, signal) {
  let body;
  const result = await screen.read(file, ({ values = {}, ...answers }) => {
    // A word that meant a role since removed is asked about again.
    const words = Object.entries(values.role ?? {}).filter(([, role]) => Object.hasOwn(settings.scheme.roles, role));
    body = { ...settings, ...answers, values: { ...values, role: Object.fromEntries(words) }, on: date(form.elements.on) };
    return call("schemes/valuations", { body, file, signal });
  }).catch((error) => { throw beside(error); });
  return { result, settings: body };
}

async function value(signal) {
  const { file: chosen, source, claimsSetAside } = await inUse();
  const { settings: given, contribution: typed } = readSettings(claimsSetAside);
  const then = given.claims_history?.roles ?? {};
  if (given.claims_history) keep(); // with the rules that the claims have just been tied to
  const family = readFamily();
  const quoteOn = (scheme) => ask("schemes/quotes", { body: { scheme, family }, signal });
  let quote = !chosen && await quoteOn(given.scheme); // first, so that a fault is shown beside the person
  const file = chosen ?? asRegister(family, readMembers());
  async function valueAt(each) {
    const body = { ...given, ...paying(given.scheme, each), made_up: source !== "register" };
    return chosen ? valueFile(file, body, signal) : { result: await ask("schemes/valuations", { body, file, signal }), settings: body };
  }
  const contribution = typed ?? (await valueAt(undefined)).result.summary.suggested_contribution;
  const { result, settings } = await valueAt(contribution);
  const earlier = { ...settings, scheme: { ...settings.scheme, roles: { ...settings.scheme.roles, ...then } } };
  const before = Object.keys(then).length > 0 && await ask("schemes/valuations", { body: earlier, file, signal });
  const scheme = withExperience(settings.scheme, result.summary);
  if (!quote || result.experience) quote = await quoteOn(scheme).catch((error) => error);
  const { title, currency } = readNaming();
  const adjusted = alreadyAdjusted(given.scheme.roles);
  return { result, before, adjusted, quote, settings, scheme, contribution, file, source, family, claimsSetAside, title, currency: currency?.toUpperCase() };
}

/** The scheme, on the rates of death that the valuation used. */
function withExperience(scheme, summary) {
  const roles = summary.roles.map(({ role, adjusted_rate: rate, adjusted_factor: factor }) => {
    const rules = scheme.roles[role];
    return [role, { ...rules, mortality: rate ?? (factor === null ? rules.mortality : { ...rules.mortality, factor }) }];
  });
  return { ...scheme, roles: Object.fromEntries(roles) };
}

async function downloadWorkbook({ settings, file, title, currency }) {
  const body = { ...settings, title, currency, plain_headings: true };
  save(await (await send("schemes/valuations?format=xlsx", { body, file })).blob(), "fund.xlsx");
}

/** There is no verdict while an input that decides it is missing: it is asked for where it would be given. */
function insistOnNeeds({ result: { summary: { needs }, rejected }, source, family, adjusted, settings }) {
  const twice = adjusted.find((name) => name in (settings.claims_history?.claims ?? {}));
  if (twice) {
    throw refuse(byPlace(`/claims_history/claims/${twice}`),
      "This role's rates already allow for past claims, which would count twice. Empty this box, or first put back the role's own rates of death.");
  }
  offerToSettle(needs);
  if (!needs.length) return;
  rowsToMend.append(leftOut("Rows to mend", rejected, { source }) || "");
  if (source !== "typical") throw refuse("/file", plainly(needs.map(({ detail }) => detail).join(" ")));
  const { absent = [], others = [] } = Object.groupBy(needs, ({ field }) => (field === "role" ? "absent" : "others"));
  const place = (role) => Math.max(family.findIndex((each) => each.role === role), 0);
  const names = absent.map(({ role }) => `“${role}”`).join(", ");
  throw new Refusal([
    ...others.map(({ role, field }) => ({ pointer: `/family/${place(role)}/${field}`, detail: `What the fund pays for “${role}” depends on this. Type it, or 0.` })),
    ...(names ? [{ pointer: "/family/0/role", detail: `The fund pays for ${names}, but the typical family has none. Add a person, or say above that the fund has none.` }] : []),
  ]);
}

async function work(signal, display) {
  let answer;
  rowsToMend.replaceChildren();
  try {
    answer = await value(signal);
    insistOnNeeds(answer);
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
  const actions = [html("button", { type: "button", click: () => print() }, "Print the report"), action("Download the workbook", () => downloadWorkbook(answer))];
  display(verdictCard(answer, actions), details(answer), report(answer));
  const { safe, suggested_contribution: suggested } = result.summary;
  const gaps = result.rejected.length ? " Rows left out." : "";
  say(`${source === "register" ? "" : "Made-up families. "}${safe ? "Safe" : "Not safe"} at ${amount(answer.contribution)}. Suggested: ${amount(suggested)} ${period(settings.scheme)}.${gaps}`, safe ? "safe" : "unsafe");
  results.style.setProperty("--held", `${results.firstChild.offsetHeight}px`);
  watcher.disconnect();
  watcher.observe(results.querySelector(".verdict"));
}

async function rulesToSave() {
  try {
    const { scheme, result, adjusted } = await value(new AbortController().signal);
    return { scheme, adjusted: Boolean(result.experience) || adjusted.length > 0 };
  } catch (error) {
    throw new Error(`Mend the marked field first. ${error.message}`);
  }
}

document.getElementById("fund-page").append(html("div", { class: "fund" }, results, form), strip);
restore();
offerFiles(rulesToSave);
export const run = connect(form, results, work, { live: true });
form.addEventListener("input", () => say("Working it out…", ""));
