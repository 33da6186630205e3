// The roles that a fund covers: a panel of rules for each, and a box for its past claims.

import { refuse } from "../api.js";
import { hint, html, sentence } from "../dom.js";
import { number, show } from "../forms.js";
import { announce, button, control, field, fields, grid, options, read, TEXT, typed, write } from "./fields.js";

export const NATIONAL = "ke-population-2025";
const FLAT = "(flat)";

const BENEFIT = { benefit: ["Paid on death", ""] };
const DEATHS = {
  table: ["Rates of death", "", { wide: true, choices: [[NATIONAL, "Kenya's population, by age"], [FLAT, "One rate for all ages"]] }],
  factor: ["Scale those rates", "%", { "data-per": 100, "data-range": "0 10000", placeholder: "100", wide: true }],
  rate: ["Deaths a year", "per 1,000", { "data-per": 1000, "data-range": "0 999", wide: true }],
};
const LIMITS = {
  waiting_months: ["Waiting", "months", { placeholder: "None" }],
  max_count: ["Most in a family", "", { placeholder: "No limit" }],
  min_entry_age: ["Youngest at joining", "", { placeholder: "Any" }],
  max_entry_age: ["Oldest at joining", "", { placeholder: "Any" }],
  cover_to_age: ["Cover ends at age", "", { placeholder: "Never" }],
  accident_share: ["Accidents", "% of deaths", { "data-per": 100, "data-range": "0 100", placeholder: "As for all" }],
  loan_multiple: ["Also pays", "× their loan", { placeholder: "0" }],
  savings_multiple: ["Also pays", "× savings", { placeholder: "0" }],
};
const RULES = Object.keys({ ...BENEFIT, ...LIMITS });
const ALL = ["role", ...RULES, ...Object.keys(DEATHS)];

export const panels = html("div", { id: "roles" });
export const claimBoxes = grid();
/** In the order shown. Each is {panel, claims, name, isMember, basis}; `basis` is one that came whole in a file.
 * `paidUnder` is its rules when its claims were typed, and `adjusted` any rates that already allow for claims. */
export const roles = [];

function refresh(role) {
  const { panel, claims } = role;
  role.name = control(panel, "role").value.trim();
  const isFlat = control(panel, "table").value === FLAT;
  show(control(panel, "factor"), !isFlat);
  show(control(panel, "rate"), isFlat);
  panel.querySelector(".flat-note").hidden = !isFlat;
  const [title, amount] = panel.querySelector("summary").children;
  title.textContent = claims.firstChild.textContent = titleOf(role);
  amount.textContent = control(panel, "benefit").value;
}

export const titleOf = ({ name }) => (name ? sentence(name) : "New role");

function remove(role) {
  roles.splice(roles.indexOf(role), 1);
  role.panel.remove();
  role.claims.remove();
  document.getElementById("add-role").focus();
  announce(panels);
}

/** `values` are by control, as typed or as numbers. */
export function addRole({ basis, claims, paidUnder, adjusted, ...values }, isMember = false) {
  const role = { isMember, basis, paidUnder, adjusted, claims: field("claims", ["", "", { placeholder: "Not known" }]) };
  role.panel = html("details", { class: "role", input: () => refresh(role) },
    html("summary", {}, html("span"), html("span", { class: "amount" })),
    grid(field("role", ["Name of the role", "", { ...TEXT, readonly: isMember }]), fields({ ...BENEFIT, ...DEATHS }),
      html("p", { class: "flat-note notice wide" }, "With one rate, age makes no difference: someone of 86 costs the same as someone of 56."),
      fields(LIMITS)),
    isMember ? hint("Every fund has members, so this role stays.") : button("Remove this role", () => remove(role)));
  const table = control(role.panel, "table");
  if (values.table && ![NATIONAL, FLAT].includes(values.table)) table.append(...options([[values.table, values.table]]));
  write(role.panel, ALL, values);
  write(role.claims, ["claims"], { claims });
  refresh(role);
  roles.push(role);
  panels.append(role.panel);
  claimBoxes.append(role.claims);
  return role;
}

export function setRoles(list) {
  roles.length = 0;
  panels.replaceChildren();
  claimBoxes.replaceChildren();
  const member = list.find((each) => each.role.toLowerCase() === "member");
  for (const each of list) addRole(each, each === member);
}

export const rolesAsTyped = () => roles.map(({ panel, claims, basis, paidUnder, adjusted }) => ({ ...typed(panel, ALL), ...typed(claims, ["claims"]), basis, paidUnder, adjusted }));

/** A scheme's roles, as `setRoles` takes them. */
export const fromScheme = (scheme, isAdjusted) => Object.entries(scheme.roles).map(([role, { mortality, ...own }]) => {
  const { basis, factor } = mortality;
  // A file of release 1.2.0 does not say, but only past claims give a scale of so many figures.
  const isOdd = (value) => Math.abs(value - Number(value.toPrecision(6))) > 1e-12;
  const level = factor ?? (basis ? 1 : mortality);
  const rules = { ...own, adjusted: isAdjusted || isOdd(level) ? level : undefined };
  if (!basis) return { role, ...rules, table: FLAT, rate: mortality };
  return typeof basis === "string" ? { role, ...rules, table: basis, factor } : { role, ...rules, table: `${basis.id ?? "A table"}, from the file`, factor, basis };
});

// A name can hold anything, so controls are known by their role's place. `byPlace` does the same to the API's faults.
function point({ panel, claims }, place) {
  const paths = { role: "", table: "/mortality/basis", factor: "/mortality/factor", rate: "/mortality" };
  for (const name of ALL) control(panel, name).dataset.pointer = `/scheme/roles/${place}${paths[name] ?? `/${name}`}`;
  control(claims, "claims").dataset.pointer = `/claims_history/claims/${place}`;
}

export const byPlace = (pointer) => pointer.replace(/^(\/scheme\/roles\/|\/claims_history\/claims\/)([^/]+)/, (_, start, name) =>
  start + roles.findIndex((role) => role.name === name.replaceAll("~1", "/").replaceAll("~0", "~")));

function mortalityOf({ panel, basis }, place) {
  const { table, factor, rate } = read(panel, Object.keys(DEATHS));
  if (table !== FLAT) return { basis: basis && table !== NATIONAL ? basis : table, factor };
  if (rate === undefined) throw refuse(`/scheme/roles/${place}/mortality`, "Type the deaths in a year among 1,000 people, such as 40 or 4%.");
  return rate;
}

export function readRoles() {
  roles.forEach(point);
  return Object.fromEntries(roles.map((role, place) => {
    const first = roles.find((each) => each.name.toLowerCase() === role.name.toLowerCase());
    if (!role.name || first !== role) throw refuse(`/scheme/roles/${place}`, "Give this role a name of its own.");
    const rules = read(role.panel, RULES);
    if (rules.benefit === undefined && !rules.loan_multiple && !rules.savings_multiple) {
      throw refuse(`/scheme/roles/${place}/benefit`, "Type what the fund pays on this death.");
    }
    return [role.name, { ...rules, mortality: mortalityOf(role, place) }];
  }));
}

export const readClaims = () =>
  Object.fromEntries(roles.map((role) => [role.name, number(control(role.claims, "claims"))]).filter(([, count]) => count !== undefined));
