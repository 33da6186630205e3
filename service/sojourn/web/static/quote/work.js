// The work in hand: the design, and design A of a comparison. Every tab reads it from here, so it is
// restored whichever tab is reloaded.

import { refuse } from "../api.js";
import { fingerprintOf, listServed } from "../bases.js";
import { memoryOf } from "../session.js";
import { fillIn, form, readDesign, snapshot } from "./design.js";
import { unknownIn } from "./fields.js";
import { designIn } from "./link.js";

const memory = memoryOf(form);
let { held, linked, stamp } = memory.saved ?? {}; // `linked` is a link's query, until it has been read
let hasDesign = Boolean(memory.saved);
let remarks = []; // what the page did to the design, said until the next edit

if (memory.saved) {
  const { design } = memory.saved;
  const unknown = unknownIn(design.values);
  fillIn(design);
  if (unknown) memory.lose(`The design set “${unknown}”, which this page no longer has.`);
}

function keep() {
  hasDesign = true;
  memory.keep({ design: snapshot(), held, linked, stamp });
}

export const heldDesign = () => held && { ...held, words: new Map(held.words) };

export function hold(design) {
  held = design && { entered: design.entered, body: design.body, quote: design.quote, aimed: design.aimed, words: [...design.words] };
  keep();
}

/** Call when the form holds a design that its user has asked for. */
export function adopt(...said) {
  linked = undefined;
  remarks = said.filter(Boolean);
  memory.carryOn();
  keep();
}

/** The address mirrors the design, for copying. It is marked, so that Back does not take it for a link. */
export const mirror = (address) => history.replaceState({ isMirror: true }, "", address);

export function follow(query) {
  if (!query) return;
  if (history.state?.isMirror && hasDesign && !memory.lost) return mirror("#quote");
  linked = query;
  keep();
}

async function openLink(signal) {
  const query = linked;
  const design = await designIn(query, signal).catch((error) => { throw refuse("", `${error.message} To do without the link, change the form.`); });
  signal.throwIfAborted();
  if (linked !== query) return;
  const wasLost = memory.lost;
  fillIn(design);
  stamp = undefined;
  adopt(wasLost && "Earlier work, such as a comparison, could not be restored. This design is the one in the page's address.");
  if (location.hash === `#quote?${query}`) mirror(location.href);
  const { values, words } = await readDesign(signal, { forOneLife: false });
  const assumed = Object.keys(values).filter((name) => !(name in design.values)).map((name) => words.get(name).join(" "));
  if (assumed.length) remarks.push(`The link leaves some things out, so these are assumed: ${assumed.join("; ")}.`);
}

/** A served basis can be edited between one load of the page and the next. */
function checkServedBasis() {
  const { basis } = snapshot();
  const [earlier, fingerprint] = [stamp, fingerprintOf(basis)];
  if (!fingerprint) return;
  stamp = { basis, fingerprint };
  if (earlier?.basis === basis && earlier.fingerprint !== fingerprint) memory.lose(`The service's basis “${basis}” has changed since this design was last priced.`);
}

/** As `readDesign`, with `warnings` to show beside any figure. It refuses if the design is not the user's own. */
export async function currentDesign(signal, options) {
  await listServed(signal);
  if (linked) await openLink(signal);
  checkServedBasis();
  keep();
  memory.check();
  const design = await readDesign(signal, options);
  return { ...design, warnings: [...remarks, ...design.doubts].map((detail) => ({ detail, severity: "serious" })) };
}

form.addEventListener("input", () => {
  adopt();
  if (location.hash.includes("?")) mirror("#quote");
});
