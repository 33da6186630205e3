// Moving the design to another basis, changing no more of it than that basis requires.

import { Refusal, call } from "../api.js";
import { listServed, outline } from "../bases.js";
import { fillIn, readDesign, snapshot, tentatively } from "./design.js";
import { MAIN } from "./fields.js";

const TERM = 10;

/** Designs to try, the nearest to the present one first. */
function* candidates(present, basis) {
  const { ages, issueAges: [youngest, oldest], claim, dead } = outline(basis);
  const { values } = present;
  const roomy = Math.max(youngest, Math.min(Math.floor(Number(values.age)) || 40, oldest, Math.floor(ages.max) - TERM));
  const termAt = (age) => ({ term: String(Math.min(TERM, Math.floor(ages.max - age) || ages.max - age)), to_age: "" });
  const lives = [{}, termAt(Number(values.age)), { age: String(roomy) }, ...[roomy, youngest].map((age) => ({ age: String(age), ...termAt(age) }))];
  const usual = claim.length ? "disability_income" : dead.length ? "term_life" : "life_annuity";
  const main = Object.fromEntries(MAIN.map(({ name }) => [name, values[name]]));
  for (const design of [present, { values: main }, { values: {} }]) {
    for (const type of new Set([values.type, usual])) {
      for (const life of lives) yield { ...design, basis, values: { ...design.values, type, ...life } };
    }
  }
}

function changes(before, after) {
  const names = new Set([...before.keys(), ...after.keys()]);
  return [...names].filter((name) => name !== "basis" && before.get(name)?.[1] !== after.get(name)?.[1])
    .map((name) => (after.has(name) ? `${after.get(name)[0]} is now ${after.get(name)[1]}` : `${before.get(name)[0]} is not used`));
}

/** Puts the first design that the service will price into the form, and says what changed. */
export async function suit(basis) {
  await listServed();
  const { signal } = new AbortController();
  const present = snapshot();
  const before = await readDesign(signal, { forOneLife: false }).then(({ words }) => words, () => new Map());
  return tentatively(async () => {
    let refusal;
    for (const candidate of candidates(present, basis)) {
      fillIn(candidate);
      try {
        const { body, words, basis: { sexes } } = await readDesign(signal);
        await call("quotes", { body });
        const changed = [
          ...changes(before, words),
          sexes.length === 1 && sexes[0] !== present.values.sex && `the life is ${sexes[0]}, as the rates are`,
          present.tariff && !candidate.tariff && "the tariff is closed",
        ].filter(Boolean);
        return changed.length > 0 && `The design was changed to suit this basis: ${changed.join("; ")}.`;
      } catch (error) {
        // A fault with no place in the request is the service's or the network's, and no design mends it.
        if (!(error instanceof Refusal) || !error.errors[0].pointer) throw error;
        refusal = error;
      }
    }
    throw new Error(`The Quote form has no product that this basis can price. ${refusal.message}`);
  });
}
