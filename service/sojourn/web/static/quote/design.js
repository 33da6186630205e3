// The Quote form, read as a request, as words, and as the values that a link holds.
// Changing one field may show or hide another, but never rewrites it.

import { refuse } from "../api.js";
import { basisOptions, findBasis, listServed } from "../bases.js";
import { controls } from "../controls.js";
import { hint, html } from "../dom.js";
import { number, show } from "../forms.js";
import { FIELDS, MAIN, SECTIONS, deaths, onsets, recoveries } from "./fields.js";

export const form = document.getElementById("quote-form");
const fields = form.elements;
const more = document.getElementById("quote-options");
let basis;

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
const needsTerm = () => ["term_life", "endowment"].includes(fields.type.value) || (isShown("loan_rate") && typed("loan_rate"));

function showWhatApplies() {
  const design = {
    basis, type: fields.type.value, frequency: fields.frequency.value,
    isJoint: fields.second.checked, hasLimit: typed("lifetime_limit") || typed("annual_limit"),
  };
  for (const { name, when } of FIELDS) show(fields[name], !when || Boolean(when(design)));
  fields.term.placeholder = needsTerm() ? "" : "For life";
  for (const section of sections) {
    section.element.hidden = !section.fields.some(({ name }) => isShown(name));
    section.mark.hidden = !section.fields.some(isUsed);
  }
  const inUse = sections.filter((section) => !section.mark.hidden).length;
  Object.assign(more.querySelector(".tag"), { hidden: !inUse, textContent: `${inUse} in use` });
}

function listBases() {
  const chosen = fields.basis.value;
  fields.basis.replaceChildren(...basisOptions().map(([value, words]) => html("option", { value }, words)));
  if (basis || chosen) fields.basis.value = chosen; // blank if it has gone, never another in its place
}

function valueOf({ name, options, type }) {
  if (options && fields[name].selectedIndex < 0) throw refuse(fields[name].dataset.pointer.split(" ").at(-1), "Choose one from the list.");
  return options || type ? typed(name) || undefined : number(fields[name]);
}

function put(body, pointer, value) {
  const path = pointer.split(" ").at(-1).split("/").slice(1);
  const last = path.pop();
  path.reduce((place, step) => (place[step] ??= {}), body)[last] = value;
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
  const body = { basis: basis.sends, life: {}, interest: {} };
  const values = {};
  for (const field of FIELDS.filter(isUsed)) {
    values[field.name] = valueOf(field);
    if (!field.composed) put(body, field.pointer, values[field.name]);
  }
  if (values.levy) put(body, "/loadings/levies", [{ name: "levy", rate: values.levy }]);
  body.adjustments = ratings(values);
  if (values.lapse_timing) {
    const { lapse = 0, lapse_1: first = lapse, lapse_2: second = lapse } = values;
    body.lapses = { q: [first, second, lapse], timing: values.lapse_timing };
  }
  if (values.second) {
    put(body, "/second_life/adjustments", ratings({ mortality: values.second_mortality, incidence: values.second_incidence }) ?? []);
    body.second_life.on = values.on;
  }
  return body;
}

/** Each field in use as [label, words], by its name. */
function inWords() {
  return new Map(FIELDS.filter(isUsed).map(({ name, label, unit = "", options }) => {
    const text = options ? fields[name].selectedOptions[0].textContent : typed(name);
    const units = text.endsWith("%") ? unit.replace(/^(%|per 1,000)/, "") : unit.replace(/^(?=\w)/, " ");
    return [name, [label, text + units]];
  }));
}

/** Every field on show, so that a link means the same even if the form's defaults change. */
const currentValues = () => Object.fromEntries(FIELDS.filter(isUsed).map(({ name }) => [name, typed(name)]));

export function fillIn(values) {
  for (const { name, type, options, value } of FIELDS) {
    if (type === "checkbox") fields[name].checked = name in values;
    else fields[name].value = values[name] ?? (options ? value ?? options[0]?.[0] : value) ?? "";
  }
  showWhatApplies();
}

export function chooseBasis(name) {
  fields.basis.value = name;
}

/** The design as it stands. A file of policies brings its own terms, so `forOneLife` may be false. */
export async function readDesign(signal, { forOneLife = true } = {}) {
  await listServed(signal);
  const found = await findBasis(fields.basis.value, signal);
  signal.throwIfAborted();
  if (!found) throw refuse("/basis", "That basis is not on offer here. Choose one from the list.");
  basis = found;
  showWhatApplies();
  for (const { name, options } of FIELDS) if (options && isShown(name)) valueOf({ name, options });
  if (/^(ltc|ci|disability)/.test(fields.type.value) && !basis.claim.length) {
    throw refuse("/product/type", "This basis has no states of illness. Choose life cover, an endowment or an annuity.");
  }
  if (forOneLife && needsTerm() && isShown("term") && !typed("term")) throw refuse("/product/term", "Type the years of cover.");
  const isSlow = SECTIONS.some((section) => section.isSlow && section.fields.some(isUsed));
  return { basis, isSlow, body: request(), words: inWords(), values: currentValues() };
}

addEventListener("bases-changed", listBases);
form.addEventListener("input", showWhatApplies);
showWhatApplies();
