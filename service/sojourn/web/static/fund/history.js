// Past claims belong to the rules under which they were paid, so those are kept when others are tried.

import { card, hint, money, percent, table } from "../dom.js";
import { announce, button } from "./fields.js";
import { claimBoxes, roles } from "./roles.js";

const cover = ({ mortality, ...rules }) => rules;
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** The rules of that time, for each role that has claims and whose rules have since changed. */
export function rulesThen(now, claims) {
  const changed = [];
  for (const role of roles) {
    role.paidUnder = role.name in claims ? role.paidUnder ?? cover(now[role.name]) : undefined;
    if (role.paidUnder && !isSame(role.paidUnder, cover(now[role.name]))) changed.push([role.name, { ...role.paidUnder, mortality: now[role.name].mortality }]);
  }
  return Object.fromEntries(changed);
}

/** The roles whose rates came from a file in which past claims had already moved them. */
export const alreadyAdjusted = (now) => roles.filter(({ name, adjusted }) => {
  const { mortality } = now[name];
  return Math.abs((mortality.basis ? mortality.factor ?? 1 : mortality) - adjusted) < 1e-9;
}).map(({ name }) => name);

function useTodaysRules() {
  for (const role of roles) role.paidUnder = undefined;
  announce(claimBoxes);
}

export function beforeAndAfter({ before, result, settings }) {
  if (!before) return undefined;
  const [then, both] = [Object.keys(settings.claims_history.roles), [before, result]];
  const row = (label, words) => [label, ...both.map(words)];
  const sure = (words) => (each) => (each.summary.needs.length ? "Not known" : words(each));
  return card("Before and after your change of rules",
    table(["What", "#Before", "#After"], [
      row(`Conditions for ${then.join(", ")}`, ({ summary }) => summary.roles.filter(({ role }) => then.includes(role)).map(({ pays, conditions }) => `${pays}: ${conditions}`).join(". ")),
      row("Cost for each member, a month", sure((each) => money(each.flat_monthly_contribution))),
      row("What to charge", sure(({ summary }) => money(summary.suggested_contribution))),
      row("Chance of running out", sure((each) => percent(each.ruin_probability))),
    ]),
    hint("Your past claims are weighed against the rules that were on this page when you typed them, so both columns have the same rates of death."),
    button("The claims were paid under today's rules", useTodaysRules));
}
