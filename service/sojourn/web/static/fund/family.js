// One family. It is priced alone, and stands in for the register until there is one.

import { html } from "../dom.js";
import { show } from "../forms.js";
import { announce, button, control, fields, options, read, typed, write } from "./fields.js";
import { roles, titleOf } from "./roles.js";

const PERSON = {
  role: ["Who", "", { choices: [] }],
  age: ["Age", ""],
  sex: ["Sex", "", { choices: [["", "Either"], ["female", "Female"], ["male", "Male"]] }],
  loan_balance: ["Loan owed", ""],
  savings: ["Savings", ""],
};
const DETAILS = Object.keys(PERSON).slice(1);

export const rows = html("div", { id: "family" });
/** Each is {row, role}. It holds the role itself, so that it follows a change of name. */
let people = [];

export function addPerson(role, values = {}) {
  const person = { role };
  const leave = () => {
    person.role = null;
    document.getElementById("add-person").focus();
    announce(rows);
  };
  person.row = html("div", { class: "relative" }, fields(PERSON), !role.isMember && button("×", leave, { "aria-label": "Remove this person" }));
  control(person.row, "role").addEventListener("input", ({ target }) => { person.role = roles[target.value]; });
  write(person.row, DETAILS, values);
  people.push(person);
  rows.append(person.row);
  return person.row;
}

/** Bring the rows into line with the roles. */
export function followRoles() {
  for (const { row, role } of people) if (!roles.includes(role)) row.remove();
  people = people.filter(({ role }) => roles.includes(role));
  people.forEach(({ row, role }, place) => {
    const list = control(row, "role");
    list.replaceChildren(...options(roles.flatMap((each, at) => (each.isMember === role.isMember ? [[at, titleOf(each)]] : []))));
    list.value = roles.indexOf(role);
    show(control(row, "loan_balance"), control(role.panel, "loan_multiple").value.match(/[1-9]/));
    show(control(row, "savings"), control(role.panel, "savings_multiple").value.match(/[1-9]/));
    for (const name of Object.keys(PERSON)) control(row, name).dataset.pointer = `/family/${place}/${name}`;
  });
}

/** Anyone whose role the fund lacks is left out. */
export function setFamily(list) {
  people = [];
  rows.replaceChildren();
  for (const { role: name, ...values } of list) {
    const role = roles.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (role) addPerson(role, values);
  }
  followRoles();
}

export const familyAsTyped = () => people.map(({ row, role }) => ({ role: role.name, ...typed(row, DETAILS) }));
export const readFamily = () => people.map(({ row, role }) => ({ role: role.name, ...read(row, DETAILS) }));

/** A register of `count` such families. */
export function asRegister(family, count) {
  const columns = Object.keys(PERSON).filter((name) => family.some((person) => person[name] !== undefined));
  const cell = (value = "") => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : value);
  const lines = family.map((person) => columns.map((name) => cell(person[name])).join());
  const all = Array.from({ length: count }, (_, at) => lines.map((line) => `${at + 1},${line}\n`).join(""));
  return new File([`member_id,${columns}\n`, ...all], "families.csv");
}
