// The bases on offer: those that the service has, and the user's own, which travel inline.

import { call } from "./api.js";

const STORE = "sojourn.bases";
const served = new Map(); // by id: {title, basis}, where the basis is fetched when first used
const unkept = new Map(); // by id: fitted or received in this tab

const announce = () => dispatchEvent(new Event("bases-changed"));
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
addEventListener("storage", ({ key }) => key === STORE && announce());

export function keptBases() {
  try {
    return JSON.parse(localStorage.getItem(STORE) ?? "[]").filter((basis) => basis.id);
  } catch {
    return [];
  }
}

export const isKept = (basis) => keptBases().some((each) => same(each, basis));
const keptExcept = (id) => keptBases().filter((each) => each.id !== id);

function store(bases) {
  try {
    localStorage.setItem(STORE, JSON.stringify(bases));
  } catch {
    throw new Error("This browser has no room to keep it. Download it instead.");
  }
  announce();
}

export const keep = (basis) => store([...keptExcept(basis.id), basis]);
export const forget = (id) => store(keptExcept(id));

/** Put a basis on offer, and give the name to choose it by. */
export function offer(basis) {
  if (isKept(basis)) return `kept:${basis.id}`;
  unkept.set(basis.id, basis);
  announce();
  return `new:${basis.id}`;
}

export async function listServed(signal) {
  if (served.size) return;
  for (const { id, title } of (await call("bases", { signal })).bases) served.set(id, { title: title ?? id });
  announce();
}

/** None until the service's are known, so that one of those is the first to be chosen. */
export const basisOptions = () => (served.size ? [
  ...[...served].map(([id, { title }]) => [id, title]),
  ...keptBases().map(({ id }) => [`kept:${id}`, `Yours: ${id}`]),
  ...[...unkept.keys()].map((id) => [`new:${id}`, `Yours, for now: ${id}`]),
] : []);

/** What the forms need to know of a basis. A file may omit a role, or spell a state in any case. */
export function outline(basis) {
  const spelt = (name) => basis.states.find((state) => state.toLowerCase() === name.toLowerCase());
  const role = (name) => (basis.roles[name] ?? []).map(spelt);
  const moves = new Map(basis.transitions.map(({ from, to }) => [`${spelt(from)}\n${spelt(to)}`, { from: spelt(from), to: spelt(to) }]));
  return {
    states: basis.states, ages: basis.ages, moves: [...moves.values()],
    healthy: role("healthy"), claim: role("claim"), dead: role("dead"), exited: role("exited"),
    sexes: [...new Set(basis.transitions.map((each) => each.sex?.toLowerCase()[0]).filter(Boolean))].map((letter) => (letter === "f" ? "female" : "male")),
    hasTrend: basis.transitions.some((each) => each.improvement),
  };
}

/** The outline of the basis with this name, and what a request `sends` for it. */
export async function findBasis(name, signal) {
  const listed = served.get(name);
  if (listed) {
    listed.basis ??= await call(`bases/${name}`, { signal });
    return { ...outline(listed.basis), sends: name };
  }
  const own = keptBases().find(({ id }) => name === `kept:${id}`) ?? [...unkept.values()].find(({ id }) => name === `new:${id}`);
  return own && { ...outline(own), sends: own };
}

/** Have the service check a basis from a file or a link. Only faults in the basis itself count. */
export async function checkBasis(basis, signal) {
  const body = { basis, life: { age: 40 }, times: [0] };
  await call("probabilities", { body, signal }).catch((error) => {
    const fault = error.errors?.find(({ pointer }) => !/^\/(life|times)/.test(pointer));
    if (!error.errors) throw error;
    if (fault) throw new Error(fault.pointer ? `This is not a basis. At ${fault.pointer.replace(/^\/basis\/?/, "/")}: ${fault.detail}` : fault.detail);
  });
}
