// A design as a link. It is all after the #, which a browser never sends, and it holds no key.

import { checkBasis, offer } from "../bases.js";
import { FIELDS } from "./fields.js";

const OWN_BASIS = "own_basis";

const through = (bytes, transform) => new Response(new Blob([bytes]).stream().pipeThrough(transform));

async function pack(basis) {
  const bytes = new Uint8Array(await through(JSON.stringify(basis), new CompressionStream("deflate")).arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

async function unpack(text) {
  try {
    return await through(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)), new DecompressionStream("deflate")).json();
  } catch {
    throw new Error("This link is damaged, or was cut short. Ask for it again.");
  }
}

// The last entry of every link: without it, some of the design may have been lost on the way.
const END = ["v", "1"];

export async function linkTo({ values, body }) {
  const { basis, ...rest } = values;
  const named = typeof body.basis === "string" ? { basis } : { [OWN_BASIS]: await pack(body.basis) };
  return `${location.origin}${location.pathname}#quote?${new URLSearchParams([...Object.entries({ ...named, ...rest }), END])}`;
}

/** The form's values from a link's query. */
export async function valuesIn(query, signal) {
  const { [OWN_BASIS]: packed, [END[0]]: end, ...values } = Object.fromEntries(new URLSearchParams(query));
  if (end !== END[1]) throw new Error("This link is damaged, or was cut short. Ask for it again.");
  const unknown = Object.keys(values).find((name) => !FIELDS.some((field) => field.name === name));
  if (unknown) throw new Error(`This link sets “${unknown}”, which this page does not have.`);
  if (!packed) return values;
  const basis = await unpack(packed);
  await checkBasis(basis, signal);
  return { ...values, basis: offer(basis) };
}
