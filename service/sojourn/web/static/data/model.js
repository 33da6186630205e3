// What the states mean, and the laws to fit, where the file leaves them open.

import { refuse } from "../api.js";
import { pairs } from "../forms.js";

export const ROLES = ["healthy", "claim", "dead", "exited"];

export const listed = (text) => text.split(",").map((each) => each.trim()).filter(Boolean);
export const statesOfMove = (text) => text.split(/-?>|→/).map((state) => state.trim());

export function rolesIn(fields) {
  const roles = Object.fromEntries(ROLES.map((role) => [role, listed(fields[role].value)]));
  if (Object.values(roles).every((states) => !states.length)) return undefined;
  if (!roles.healthy.length) throw refuse("/roles/healthy", "Name the states in which premiums are paid.");
  if (!roles.dead.length) throw refuse("/roles/dead", "Name the states of death too. A state that is not listed has no role.");
  return roles;
}

export function lawsIn(field) {
  const laws = Object.entries(pairs(field)).map(([move, law]) => {
    const [from, to] = statesOfMove(move);
    if (!to) throw refuse("/laws", "Write each as healthy > dead = gompertz, with ; between them.");
    return { from, to, law };
  });
  return laws.length ? laws : undefined;
}
