// The bases on offer: those that the service has, and the user's own, which travel inline.

import { call } from "./api.js";

const STORE = "sojourn.bases";
const served = new Map(); // by id: {title, fingerprint, basis}, where the basis is fetched when first used
const unkept = []; // fitted or received in this tab

const announce = () => dispatchEvent(new Event("bases-changed"));
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
addEventListener("storage", ({ key }) => key === STORE && announce());

/** An id for a basis with this name. Letters that an id cannot hold still tell two names apart. */
export function idFrom(name) {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain.replace(/[^a-z0-9._]+/g, "-").replace(/^[-._]+|-$/g, "");
  if (words && words.length <= 70 && !/(?![a-z])\p{L}/u.test(plain)) return words;
  const digest = [...name].reduce((sum, letter) => (31 * sum + letter.codePointAt(0)) >>> 0, 0);
  return `${words.slice(0, 70) || "basis"}-${digest.toString(36)}`;
}

/** A title that did not give the id may be shared, so the id follows it. */
export const nameOf = ({ id = "inline", title }) => (!title ? id : idFrom(title) === id ? title : `${title} (${id})`);

export function keptBases() {
  try {
    return JSON.parse(localStorage.getItem(STORE) ?? "[]").filter((basis) => basis.id);
  } catch {
    return [];
  }
}

export const isKept = (basis) => keptBases().some((each) => same(each, basis));
/** The kept basis that has this one's id, but not its content. */
export const rivalOf = (basis) => keptBases().find((each) => each.id === basis.id && !same(each, basis));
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

/** Put a basis on offer, and give the option that chooses it. One of the user's own is known by its content. */
export function offer(basis) {
  if (typeof basis === "string") return basis;
  if (isKept(basis)) return `kept:${basis.id}`;
  if (!unkept.some((each) => same(each, basis))) unkept.push(basis);
  return `new:${unkept.findIndex((each) => same(each, basis))}`;
}

/** What a request sends for an option: a served basis's id, or the whole of one's own. */
export const basisFor = (option) =>
  keptBases().find(({ id }) => option === `kept:${id}`) ?? unkept.find((_, at) => option === `new:${at}`) ?? option;

export async function listServed(signal) {
  if (served.size) return;
  for (const { id, title, fingerprint } of (await call("bases", { signal })).bases) served.set(id, { title: title ?? id, fingerprint });
  announce();
}

export const fingerprintOf = (id) => served.get(id)?.fingerprint;

function unkeptOption(basis, at) {
  const namesakes = unkept.slice(0, at).filter((each) => nameOf(each) === nameOf(basis)).length;
  return isKept(basis) ? [] : [[`new:${at}`, `Yours, for now: ${nameOf(basis)}${namesakes ? ` (${namesakes + 1})` : ""}`]];
}

/** None until the service's are known, so that one of those is the first to be chosen. */
export const basisOptions = () => (served.size ? [
  ...[...served].map(([id, { title }]) => [id, title]),
  ...keptBases().map((basis) => [`kept:${basis.id}`, `Yours: ${nameOf(basis)}`]),
  ...unkept.flatMap(unkeptOption),
] : []);

/** The youngest and oldest ages at issue. A select table may have fewer than the basis. */
function issueAges({ ages, transitions }) {
  const selects = transitions.map(({ intensity }) => intensity).filter(({ law }) => law.toLowerCase() === "select_table");
  const youngest = Math.ceil(ages.min) < ages.max ? Math.ceil(ages.min) : ages.min;
  return [
    Math.max(youngest, ...selects.map((law) => law.first_age)),
    Math.min(Math.ceil(ages.max) - 1, ...selects.map((law) => law.first_age + law.select.length - 1)),
  ];
}

/** What the forms need to know of a basis. A file may omit a role, or spell a state in any case. */
export function outline(basis) {
  const spelt = (name) => basis.states.find((state) => state.toLowerCase() === name.toLowerCase());
  const role = (name) => (basis.roles[name] ?? []).map(spelt);
  const moves = new Map(basis.transitions.map(({ from, to }) => [`${spelt(from)}\n${spelt(to)}`, { from: spelt(from), to: spelt(to) }]));
  return {
    states: basis.states, ages: basis.ages, issueAges: issueAges(basis), moves: [...moves.values()],
    healthy: role("healthy"), claim: role("claim"), dead: role("dead"), exited: role("exited"),
    sexes: [...new Set(basis.transitions.map((each) => each.sex?.toLowerCase()[0]).filter(Boolean))].map((letter) => (letter === "f" ? "female" : "male")),
    hasTrend: basis.transitions.some((each) => each.improvement),
  };
}

/** The outline of a basis, given as a request gives it. Undefined for an id that the service lacks. */
export async function findBasis(basis, signal) {
  if (typeof basis === "object") return outline(basis);
  const listed = served.get(basis);
  return listed && outline(listed.basis ??= await call(`bases/${basis}`, { signal }));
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
