// A tariff's form, drawn only from its listing, and the question that the form's answers make.

import { refuse } from "../api.js";
import { FREQUENCIES, SEXES, control, controls } from "../controls.js";
import { html, sentence } from "../dom.js";
import { date, number, show } from "../forms.js";

const UNCHOSEN = ["", "Choose…"];
const YES_NO = [["true", "Yes"], ["false", "No"]];

export const plain = (value) => value.toLocaleString("en", { maximumFractionDigits: 8 });

/** The choice or input that a budget takes the place of. */
export const boughtBy = ({ budget_buys: input, choices, asks }) =>
  input ?? (asks === "life" ? Object.keys(choices).find((name) => choices[name].unit === "money") : undefined);

/** How a choice is typed: rates as percentages, and years as months, weeks or days if they come in parts. */
function scaleOf({ unit, step, min, one_of: list }) {
  if (unit === "rate") return { unit: "%", per: 100 };
  if (unit !== "years") return { unit: "", per: 1 };
  const sizes = list ?? [min, step ?? 1];
  const isWhole = (value) => Math.abs(value - Math.round(value)) < 1e-4;
  const [word, per] = [["years", 1], ["months", 12], ["weeks", 52], ["days", 365]].find(([, times]) => sizes.every((each) => isWhole(times * each))) ?? ["years", 1];
  return { unit: word, per };
}

/** An answer to a choice or an input. */
export function inWords(asked, value) {
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "string") return FREQUENCIES[value] ?? sentence(value);
  // A list may mix its units, as four weeks and three months.
  const { unit, per } = scaleOf(asked.one_of ? { ...asked, one_of: [value] } : asked);
  const figure = plain(asked.unit === "years" ? Number((value * per).toFixed(4)) : value * per);
  return `${figure}${unit.replace(/^(?=\w)/, " ").replace(/s$/, figure === "1" ? "" : "s")}`;
}

function rangeInWords(asked) {
  const { min, max, step } = asked;
  const { per } = scaleOf(asked);
  const end = (value) => (typeof value === "string" ? value : plain(value * per));
  const ends = min === undefined ? max !== undefined && `up to ${end(max)}`
    : max === undefined ? `from ${end(min)}` : `${end(min)} to ${typeof max === "string" ? max : inWords(asked, max)}`;
  return [ends, step && Math.abs(step * per - 1) > 1e-6 && `in steps of ${end(step)}`].filter(Boolean).join(", ");
}

/**
 * A field has what `control` needs, the `path` of its answer in the request, and how to `read` it.
 * Nothing is filled in but the tariff's own defaults, so no price rests on an answer never given.
 */
function fieldFor(name, path, asked) {
  const shared = { name, path, label: sentence(asked.label), wide: true };
  const list = asked.type === "yes_no" ? [true, false] : asked.one_of;
  if (list) {
    const value = list.length === 1 ? list[0] : asked.default;
    const options = asked.type === "yes_no" ? YES_NO : list.map((each) => [String(each), inWords(asked, each)]);
    const read = (field) => list.find((each) => String(each) === field.value);
    return { ...shared, read, value: String(value), options: value === undefined ? [UNCHOSEN, ...options] : options };
  }
  const { per } = scaleOf(asked);
  const given = asked.default === undefined ? undefined : asked.type === "date" ? asked.default : plain(asked.default * per);
  const typed = { ...shared, unit: rangeInWords(asked), value: given, placeholder: given };
  return asked.type === "date" ? { ...typed, type: "date", read: date } : { ...typed, per, read: number };
}

const inputFields = (tariff, per) => Object.entries(tariff.inputs).filter(([, each]) => each.per === per)
  .map(([name, each]) => fieldFor(`input:${name}`, ["inputs", name], each));

/** `asked` is a role or, where there are none, the tariff. */
function personFields(tariff, asked) {
  const balance = (name) => ({ name, path: [name], label: sentence(name), read: number });
  return [
    asked.needs_age && [
      { name: "age", path: ["age"], label: "Age", read: number },
      { name: "date_of_birth", path: ["date_of_birth"], label: "Or date of birth", type: "date", read: date },
    ],
    asked.sexes.length === 2 && { name: "sex", path: ["sex"], label: "Sex", options: [UNCHOSEN, ...SEXES], read: ({ value }) => value || undefined },
    { name: "name", path: ["name"], label: "Name", unit: "optional", type: "text", read: ({ value }) => value.trim() || undefined },
    asked.loan_multiple > 0 && balance("loan_balance"),
    asked.savings_multiple > 0 && balance("savings"),
    inputFields(tariff, "person"),
  ].flat().filter(Boolean);
}

function coverFields(tariff) {
  const group = tariff.asks === "people" ? ["limits"] : [];
  const bought = boughtBy(tariff);
  const label = bought && (tariff.inputs[bought] ?? tariff.choices[bought]).label.toLowerCase();
  const budget = (field) => {
    if (!field.value.trim()) throw refuse("/budget", "Type the most that the customer can pay each time.");
    return number(field);
  };
  return [
    Object.entries(tariff.classes).map(([name, list]) => fieldFor(`class:${name}`, ["classes", name], { label: name, one_of: list })),
    tariff.takes_budget && [
      { name: "by_budget", label: `Find the ${label} that a budget buys`, type: "checkbox" },
      { name: "budget", path: ["budget"], label: "Budget", unit: "each payment", wide: true, read: budget },
    ],
    Object.entries(tariff.choices).map(([name, each]) => fieldFor(group.length ? `limit:${name}` : name, [...group, name], each)),
    inputFields(tariff, null),
  ].flat().filter(Boolean);
}

const fieldsIn = new WeakMap(); // by the element that holds their controls

function place(tag, fields, ...children) {
  const element = html(tag, { "data-place": true }, children[0], controls(fields), children.slice(1));
  fieldsIn.set(element, fields);
  return element;
}

/** The answers in one place. Each control learns its pointer, so that a fault is shown beside it. */
function answersIn(element, prefix) {
  const found = fieldsIn.get(element).filter(({ path }) => path).map((each) => [each, element.querySelector(`[name="${CSS.escape(each.name)}"]`)]);
  for (const [{ name, path }, field] of found) field.dataset.pointer = `${name === "age" ? `${prefix} ` : ""}${prefix}/${path.join("/")}`;
  const answers = {};
  for (const [{ path, read }, field] of found) {
    const value = field.closest("label").hidden ? undefined : read(field);
    if (value !== undefined) (path.length > 1 ? (answers[path[0]] ??= {}) : answers)[path.at(-1)] = value;
  }
  return answers;
}

/** Medical cover lists people too, but they have no roles. */
const rolesOf = (tariff) => (Object.keys(tariff.roles).length ? tariff.roles
  : { applicant: { ...tariff, min_count: 1, max_count: 1 }, dependant: { ...tariff, min_count: 0 } });

function requiredRoles(roles) {
  const required = Object.entries(roles).flatMap(([role, each]) => Array(Math.min(each.min_count, 20)).fill(role));
  return required.length ? required : Object.keys(roles).slice(0, 1);
}

function peopleList(tariff, listed, changed) {
  const roles = rolesOf(tariff);
  const isFixed = (role) => roles[role].min_count === roles[role].max_count;
  const people = html("div");
  const renumber = () => [...people.children].forEach((row, at) => {
    row.firstChild.textContent = `Person ${at + 1}: ${row.dataset.role.replaceAll("_", " ")}`;
  });

  function addRow(role) {
    const remove = () => {
      row.remove();
      renumber();
      adding.querySelector("select").focus();
      changed();
    };
    const row = place("fieldset", personFields(tariff, roles[role]), html("legend"),
      !isFixed(role) && role !== "member" && html("button", { type: "button", class: "link", click: remove }, `Remove this ${role.replaceAll("_", " ")}`));
    row.dataset.role = role;
    people.append(row);
    renumber();
    return row;
  }

  const others = Object.keys(roles).filter((role) => !isFixed(role) && (tariff.asks !== "family" || role !== "member"));
  const add = () => {
    addRow(adding.querySelector("select").value).querySelector("input").focus();
    changed();
  };
  const adding = others.length > 0 && html("div", { class: "fields adding" },
    control({ name: "relative", label: "Someone else", pointer: `/${tariff.asks}`, options: others.map((role) => [role, sentence(role)]) }),
    html("button", { type: "button", class: "quiet", click: add }, "Add"));
  (listed?.filter((role) => Object.hasOwn(roles, role)) ?? requiredRoles(roles)).forEach(addRow);
  return html("div", {}, people, adding);
}

/** `roles` are those of the people to list, if they are not just those required. */
export const drawQuestions = (tariff, roles, changed) => [
  tariff.asks === "life" ? place("div", personFields(tariff, tariff)) : peopleList(tariff, roles, changed),
  place("div", coverFields(tariff)),
];

/** Each person's fields, and then the cover's. */
export const placesIn = (holder) => [...holder.querySelectorAll("[data-place]")];

export function questionIn(holder, tariff) {
  const people = placesIn(holder);
  const cover = people.pop();
  if (tariff.takes_budget) {
    const field = (name) => cover.querySelector(`[name="${name}"]`);
    const { checked } = field("by_budget");
    show(field("budget"), checked);
    show(field(tariff.budget_buys ? `input:${tariff.budget_buys}` : boughtBy(tariff)), !checked);
  }
  if (tariff.asks === "life") return { life: answersIn(people[0], "/life"), ...answersIn(cover, "") };
  const hasRoles = Object.keys(tariff.roles).length > 0;
  const listed = people.map((row, at) => ({ role: hasRoles ? row.dataset.role : undefined, ...answersIn(row, `/${tariff.asks}/${at}`) }));
  return { [tariff.asks]: listed, ...answersIn(cover, "") };
}

/** For a schedule: what may be answered once for every row. A blank is left to the file, or the tariff. */
export function drawSharedQuestions({ classes, choices, inputs, changes }, change) {
  const asked = { ...Object.fromEntries(Object.entries(classes).map(([name, list]) => [name, { label: name, one_of: list }])), ...choices, ...inputs, ...changes[change] };
  return place("div", Object.entries(asked).filter(([, each]) => each.one_of?.length !== 1)
    .map(([name, each]) => fieldFor(`input:${name}`, ["inputs", name], { ...each, default: undefined })));
}

export const sharedAnswersIn = (holder) => answersIn(holder.firstChild, "").inputs;
