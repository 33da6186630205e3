// The fund's form: what it asks, what it starts with, and the request that it makes.

import { Refusal, refuse } from "../api.js";
import { hint, html } from "../dom.js";
import { addPerson, familyAsTyped, followRoles, rows, setFamily } from "./family.js";
import { announce, button, control, field, fields, grid, labelled, PERCENT, read, TEXT, typed, write } from "./fields.js";
import { gapAnswers, gapBoxes, rowsToMend, setGapAnswers } from "./gaps.js";
import { rulesThen } from "./history.js";
import { addRole, claimBoxes, fromScheme, panels, readClaims, readRoles, roles, rolesAsTyped, setRoles } from "./roles.js";

const FREQUENCY = ["How often", "", { choices: [["monthly", "Monthly"], ["annual", "Yearly"]] }];
const MOST_CLAIMS = ["Most claims for one family", "in a year", { placeholder: "No limit", wide: true }];
const ASSUMPTIONS = {
  years: ["Look ahead", "years"],
  interest: ["Fund earns", "% a year", { "data-per": 100, "data-range": "-5 99", placeholder: "0" }],
  exit_rate: ["Leavers", "% a year", PERCENT],
  accident_share: ["Accidents", "% of deaths", { "data-per": 100, "data-range": "0 100", placeholder: "0" }],
  expense_share: ["Costs", "% of income", PERCENT],
  claim_expense: ["Costs", "for each claim", { placeholder: "0" }],
  monthly_expense: ["Costs", "for each member, a month", { placeholder: "0", wide: true }],
  margin: ["Least margin", "%", { "data-per": 100, "data-range": "0 100", placeholder: "0" }],
  round_up_to: ["Round up to", "", { placeholder: "No rounding" }],
};
const RISK = {
  target_ruin_probability: ["Risk accepted", "%", { "data-per": 100, "data-range": "0.1 50", placeholder: "5" }],
  simulations: ["Trials to run", "", { placeholder: "5,000" }],
};
const NAMING = {
  title: ["The fund's name", "", { ...TEXT, maxlength: 120, placeholder: "Not named" }],
  currency: ["Currency", "", { ...TEXT, maxlength: 3 }],
};
const SCHEME = ["contribution_frequency", "max_claims", ...Object.keys(ASSUMPTIONS)];
const KEPT = [...SCHEME, ...Object.keys({ ...RISK, ...NAMING }), "contribution", "opening_fund", "members", "history_years"];

export const EXAMPLE = {
  fields: {
    contribution: 200, opening_fund: 200_000, members: 300, currency: "KES",
    years: 5, interest: 0.08, exit_rate: 0.05, accident_share: 0.1, expense_share: 0.05, margin: 0.1, round_up_to: 5,
  },
  roles: [
    { role: "member", benefit: 70_000, min_entry_age: 18, max_entry_age: 70 },
    { role: "spouse", benefit: 50_000, waiting_months: 3, max_count: 1 },
    { role: "child", benefit: 40_000, waiting_months: 3, cover_to_age: 25, max_count: 4 },
    { role: "parent", benefit: 30_000, waiting_months: 6, max_count: 4 },
  ],
  family: [
    { role: "member", age: 41, sex: "male" }, { role: "spouse", age: 39, sex: "female" },
    { role: "child", age: 12, sex: "female" }, { role: "parent", age: 68, sex: "female" },
  ],
  existing: true,
};

export const today = () => new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);

function newRole() {
  const { panel } = addRole({});
  panel.open = true;
  control(panel, "role").focus();
  announce(panels);
}

function newPerson() {
  const role = roles.findLast((each) => !each.isMember);
  if (!role) return newRole();
  const row = addPerson(role);
  announce(rows);
  control(row, "role").focus();
}

const section = (id, title, ...children) => html("details", { id, class: "part" }, html("summary", {}, title), children);

export const form = html("form", { id: "fund-form", class: "card", novalidate: "", input: followRoles },
  html("h2", {}, "Your fund"),
  grid(
    field("contribution", ["Each member pays", "", { placeholder: "Suggest it" }], "/annual_contribution /monthly_contribution"),
    field("contribution_frequency", FREQUENCY, "/scheme/contribution_frequency"),
    field("opening_fund", ["In the fund now", "", { placeholder: "0" }], "/opening_fund"),
    field("members", ["Members", "", { "data-range": "1 20000" }], "/members"),
    labelled("Member register", "CSV or Excel, if you have one",
      html("input", { type: "file", name: "file", "data-pointer": "/file /encoding", accept: ".csv,.tsv,.txt,.xlsx,.xls,.ods" }), { class: "wide" })),
  html("p", { id: "no-register", class: "hint" }, "It needs each person's member number, relationship, and age or date of birth. ",
    html("button", { type: "button", class: "link", "data-sample": "" }, "Try the sample"), " or ",
    html("a", { href: "samples/register.csv", download: "" }, "download it"), "."),
  html("div", { id: "with-register", hidden: "" }, html("div", { id: "reading" }),
    grid(field("on", ["Register as at", "", { type: "date", inputmode: "none", value: today() }], "/on"),
      html("button", { type: "button", class: "quiet", id: "drop-register" }, "Remove the file"))),
  gapBoxes,
  rowsToMend,
  grid(html("label", { class: "wide tick" }, html("input", { type: "checkbox", name: "existing_members", "data-mends": "treated_as_new" }),
    html("span", {}, "These people are already in the fund, and past any waiting period"))),
  html("h3", {}, "What it pays on a death"),
  panels,
  button("Add a role", newRole, { id: "add-role" }),
  grid(field("max_claims", MOST_CLAIMS, "/scheme/max_claims")),
  section("family-part", "A typical family", rows, button("Add a person", newPerson, { id: "add-person" })),
  section("history-part", "Your past claims",
    hint("Count the deaths that the fund paid for. Type 0 if there were none, and leave a box empty if you do not know."),
    grid(field("history_years", ["Years of records", ""], "/claims_history /claims_history/years")), claimBoxes),
  section("assumptions-part", "Interest, costs and risk", grid(fields(ASSUMPTIONS, "/scheme"), fields(RISK))),
  section("keeping-part", "Name, save or load the rules",
    hint("This browser keeps the rules for next time, with the register's name and your answers about it. It never keeps its people."), grid(fields(NAMING))),
  html("p", { class: "error", role: "alert", hidden: "" }),
  html("progress", { "aria-label": "Working", hidden: "" }));

// A role's controls share some names with the scheme's, so the scheme's are looked for outside the roles.
const own = { querySelector: (selector) => form.querySelector(`${selector}:not(#roles *)`) };

/** The fields that were emptied because they held the example's figures, until each is answered. */
let wanted = [];
const WANTED = {
  contribution: ["/monthly_contribution", "Type what each member pays. A file of rules does not hold it."],
  opening_fund: ["/opening_fund", "Type what the fund holds now, or 0. A file of rules does not hold it."],
};
form.addEventListener("input", ({ target }) => { wanted = wanted.filter((name) => name !== target.name); });

export const asTyped = () => ({
  fields: typed(own, KEPT), roles: rolesAsTyped(), family: familyAsTyped(), existing: form.elements.existing_members.checked, gaps: gapAnswers(), wanted,
});

export function setAll(state) {
  write(own, KEPT, state.fields);
  setRoles(state.roles);
  setFamily(state.family);
  form.elements.existing_members.checked = state.existing;
  setGapAnswers(state.gaps);
  wanted = state.wanted ?? [];
}

/** Take a tariff's rules. The user's own money and members stay as they are, but the example's never stand in for them. */
export function setRules({ scheme, title, currency }, isAdjusted) {
  const untouched = ["contribution", "opening_fund", "members"].filter((name) => control(own, name).value.replaceAll(",", "") === String(EXAMPLE.fields[name]));
  write(own, untouched, {});
  wanted = [...new Set([...wanted, ...untouched.filter((name) => name in WANTED)])];
  const outline = (people) => people.map(({ role, age }) => `${role} ${age}`).join();
  const family = outline(familyAsTyped()) === outline(EXAMPLE.family) ? [{ role: "member" }] : familyAsTyped();
  const values = { ...scheme, title, currency, interest: scheme.interest.effective, contribution_frequency: scheme.contribution_frequency?.toLowerCase() };
  write(own, [...SCHEME, ...Object.keys(NAMING), "history_years"], values);
  setRoles(fromScheme(scheme, isAdjusted));
  setFamily(family);
}

export function readScheme() {
  const { interest, ...rest } = read(own, SCHEME);
  return { ...rest, interest: { effective: interest ?? 0 }, roles: readRoles() };
}

export const readNaming = () => read(own, Object.keys(NAMING));

export function readMembers() {
  const { members } = read(own, ["members"]);
  if (!Number.isInteger(members)) throw refuse("/members", "Type how many members the fund has, or choose its register.");
  return members;
}

export const paying = (scheme, amount) => ({ [scheme.contribution_frequency === "annual" ? "annual_contribution" : "monthly_contribution"]: amount });

/** The valuation's settings, but for the contribution, which is returned beside them. */
export function readSettings(claimsSetAside) {
  if (wanted.length) throw new Refusal(wanted.map((name) => ({ pointer: WANTED[name][0], detail: WANTED[name][1] })));
  const scheme = readScheme();
  const { contribution, history_years: years, ...rest } = read(own, ["contribution", "history_years", "opening_fund", ...Object.keys(RISK)]);
  const claims = claimsSetAside ? {} : readClaims();
  const counted = Object.keys(claims).length > 0;
  if (counted && years === undefined) throw refuse("/claims_history/years", "Type how many years these claims cover.");
  const history = { years, claims, by_role: true, roles: claimsSetAside ? {} : rulesThen(scheme.roles, claims) };
  const { blanks_are_zero: blanks, none_listed: none } = gapAnswers();
  const settings = {
    scheme, ...rest, existing_members: form.elements.existing_members.checked, claims_history: counted ? history : undefined,
    blanks_are_zero: blanks, none_listed: none.filter((name) => Object.hasOwn(scheme.roles, name)),
  };
  return { settings, contribution };
}
