// The Quote form, read as a request, as words, and as the values that a link holds.
// Changing one field may show or hide another, but never rewrites it.

import { refuse } from "../api.js";
import { basisFor, basisOptions, findBasis, listServed, nameOf, offer, rivalOf } from "../bases.js";
import { controls } from "../controls.js";
import { hint, html } from "../dom.js";
import { date, number, show } from "../forms.js";
import { FIELDS, MAIN, RESERVES_IN_A_WORD, SECTIONS, deaths, onsets, recoveries } from "./fields.js";
import { partInWords, put } from "./parts.js";

export const form = document.getElementById("quote-form");
const fields = form.elements;
const more = document.getElementById("quote-options");
let chosen; // the basis, as a request sends it; one's own is held whole, so that no list can change it
let basis; // its outline
let carried = {}; // parts of the request that the form cannot show, by pointer
let tariff; // the terms of sale of an opened tariff

const sections = SECTIONS.map((section) => {
  const mark = html("small", { class: "tag", hidden: true }, "in use");
  const element = html("details", {}, html("summary", {}, section.title, " ", mark), controls(section.fields), section.hint && hint(section.hint));
  return { ...section, mark, element };
});
more.before(controls(MAIN));
more.append(...sections.map((section) => section.element));

const isShown = (name) => !fields[name].closest("label").hidden;
const typed = (name) => (fields[name].type === "checkbox" ? (fields[name].checked ? "yes" : "") : fields[name].value.trim());
const isUsed = ({ name, goesWith = [name] }) => isShown(name) && goesWith.some(typed);
const isCarried = ({ pointer = "", part = pointer.split(" ").at(-1) }) => Object.keys(carried).some((each) => `${part}/`.startsWith(`${each}/`));
const needsTerm = () => ["term_life", "endowment"].includes(fields.type.value) || (isShown("loan_rate") && typed("loan_rate"));

function showWhatApplies() {
  const design = {
    basis, type: fields.type.value, frequency: fields.frequency.value,
    isReserved: !RESERVES_IN_A_WORD.includes(fields.reserve_method.value),
    isJoint: fields.second.checked, hasLimit: typed("lifetime_limit") || typed("annual_limit"),
  };
  for (const field of FIELDS) show(fields[field.name], !isCarried(field) && (!field.when || Boolean(field.when(design))));
  fields.term.placeholder = needsTerm() || typed("to_age") ? "" : "For life";
  for (const section of sections) {
    section.element.hidden = !section.fields.some(({ name }) => isShown(name));
    section.mark.hidden = !section.fields.some(isUsed);
  }
  const inUse = sections.filter((section) => !section.mark.hidden).length;
  Object.assign(more.querySelector(".tag"), { hidden: !inUse, textContent: `${inUse} in use` });
}

function listBases() {
  chosen ??= basisOptions()[0]?.[0];
  const option = chosen && offer(chosen);
  fields.basis.replaceChildren(...basisOptions().map(([value, words]) => html("option", { value }, words)));
  fields.basis.value = option; // blank if it has gone, never another in its place
}

function valueOf({ name, options, type }) {
  if (options && fields[name].selectedIndex < 0) throw refuse(fields[name].dataset.pointer.split(" ").at(-1), "Choose one from the list.");
  return options || type ? typed(name) || undefined : number(fields[name]);
}

function ratings({ mortality, incidence, recovery, flat_extra: add }) {
  const rated = (moves, change) => [...Map.groupBy(moves, ({ to }) => to)].map(([to, group]) => ({ from: group.map(({ from }) => from), to: [to], ...change }));
  const scaled = (moves, extra) => (extra ? rated(moves, { factor: 1 + extra }) : []);
  // A flat extra is added once, however many causes of death a state has.
  const oneDeathEach = [...new Map(deaths(basis).map((move) => [move.from, move])).values()];
  const all = [...scaled(deaths(basis), mortality), ...scaled(onsets(basis), incidence), ...scaled(recoveries(basis), recovery), ...(add ? rated(oneDeathEach, { add }) : [])];
  return all.length ? all : undefined;
}

function request() {
  const body = { basis: chosen, life: {}, interest: {} };
  const values = {};
  for (const field of FIELDS.filter(isUsed)) {
    values[field.name] = valueOf(field);
    if (!field.composed) put(body, field.pointer, field.type === "checkbox" ? true : values[field.name]);
  }
  if (values.levy) put(body, "/loadings/levies", [{ name: "levy", rate: values.levy }]);
  if (RESERVES_IN_A_WORD.includes(values.reserve_method)) body.reserves = values.reserve_method;
  body.adjustments = ratings(values);
  if (values.lapse_timing) {
    const { lapse = 0, lapse_1: first = lapse, lapse_2: second = lapse } = values;
    body.lapses = { q: [first, second, lapse], timing: values.lapse_timing };
  }
  if (values.second) {
    put(body, "/second_life/adjustments", ratings({ mortality: values.second_mortality, incidence: values.second_incidence }) ?? []);
    body.second_life.on = values.on;
  }
  for (const [pointer, value] of Object.entries(carried)) put(body, pointer, structuredClone(value));
  return body;
}

/** Each field in use as [label, words], by its name. */
function inWords() {
  const unshown = Object.entries(carried).map(([pointer, value]) => [pointer, [`Tariff's ${partInWords(pointer)}`, JSON.stringify(value).replaceAll('"', "").replace(/[,:]/g, "$& ")]]);
  const shown = FIELDS.filter(isUsed).map(({ name, label, unit = "", options }) => {
    const text = options ? fields[name].selectedOptions[0].textContent : typed(name);
    const units = text.endsWith("%") ? unit.replace(/^(%|per 1,000)/, "") : unit.replace(/^(?=\w)/, " ");
    return [name, [label, text + units]];
  });
  return new Map([...shown, ...unshown]);
}

const valuesOf = (list) => Object.fromEntries(list.filter(({ name }) => name !== "basis").map(({ name }) => [name, typed(name)]));

/** All that has been entered, in use or not and right or wrong, as `fillIn` takes it. */
export const snapshot = () => ({ basis: chosen, values: valuesOf(FIELDS), carried, tariff });

export function fillIn(entered) {
  const { values } = entered;
  ({ basis: chosen, carried = {}, tariff } = entered);
  for (const { name, type, options, value } of FIELDS) {
    if (type === "checkbox") fields[name].checked = Boolean(values[name]);
    else fields[name].value = values[name] ?? (options ? value ?? options[0]?.[0] : value) ?? "";
  }
  listBases();
  showWhatApplies();
}

/** What was carried is left blank, so that no default takes its place unseen. */
export function dropTariff() {
  const blanks = FIELDS.filter((field) => isCarried(field) && !field.options).map(({ name }) => [name, ""]);
  fillIn({ basis: chosen, values: { ...valuesOf(FIELDS), ...Object.fromEntries(blanks) } });
}

/** Runs `change`, and puts the form back if it fails. */
export async function tentatively(change) {
  const before = snapshot();
  try {
    return await change();
  } catch (error) {
    fillIn(before);
    throw error;
  }
}

/** The design as it stands. A file of policies brings its own terms, so `forOneLife` may be false. */
export async function readDesign(signal, { forOneLife = true } = {}) {
  await listServed(signal);
  const found = await findBasis(chosen, signal);
  signal.throwIfAborted();
  if (!found) throw refuse("/basis", `This design is on the basis “${chosen}”, which this service does not have. Choose another.`);
  basis = found;
  showWhatApplies();
  for (const { name, options } of FIELDS) if (options && isShown(name)) valueOf({ name, options });
  if (/^(ltc|ci|disability)/.test(fields.type.value) && !basis.claim.length) {
    throw refuse("/product/type", "This basis has no states of illness. Choose life cover, an endowment or an annuity.");
  }
  const ends = ["term", "to_age"].filter((name) => isShown(name) && typed(name));
  if (ends.length > 1) throw refuse("/product/to_age", "Give a term or an age, not both.");
  if (forOneLife && needsTerm() && isShown("term") && !ends.length) throw refuse("/product/term", "Type the years of cover, or the age at which it ends.");
  if (isShown("on")) date(fields.on);
  if (isShown("surrender_share") && typed("surrender_after") && !typed("surrender_share")) {
    throw refuse("/product/surrender/share", "Type the share of the reserve that is paid, or clear “Paid after”.");
  }
  const targets = ["target_margin", "target_irr", "target_npv", "tested_premium"].filter((name) => isShown(name) && typed(name));
  if (targets.length > 1) throw refuse(fields[targets[1]].dataset.pointer.split(" ").at(-1), "Type only one of a premium to test, a target margin, an IRR and an NPV.");
  const isSlow = SECTIONS.some((section) => section.isSlow && section.fields.some(isUsed));
  const doubts = rivalOf(chosen) ? [`This is not the “${nameOf(rivalOf(chosen))}” kept in this browser, but another version. The Quote tab lists both.`] : [];
  const { hurdle, target, reserves, every, annual_premium: tested, ...body } = request();
  const profit = { hurdle, target, reserves, every, annual_premium: tested };
  // `values` has every field in use, so that a link means the same even if the form's defaults change.
  return { basis, isSlow, doubts, body, profit, words: inWords(), values: valuesOf(FIELDS.filter(isUsed)), entered: snapshot() };
}

addEventListener("bases-changed", listBases);
fields.basis.addEventListener("input", () => { chosen = basisFor(fields.basis.value); });
form.addEventListener("input", showWhatApplies);
showWhatApplies();
