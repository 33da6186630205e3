// A design as a link. It is all after the #, which a browser never sends, and it holds no key.

import { checkBasis } from "../bases.js";
import { unknownIn } from "./fields.js";
import { isPart } from "./parts.js";

const OWN_BASIS = "own_basis";
const CARRIED = "carried";
const TARIFF = "tariff_terms";

const through = (bytes, transform) => new Response(new Blob([bytes]).stream().pipeThrough(transform));

async function pack(value) {
  const bytes = new Uint8Array(await through(JSON.stringify(value), new CompressionStream("deflate")).arrayBuffer());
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

export async function linkTo({ values, entered: { basis, carried, tariff } }) {
  const entries = [
    typeof basis === "string" ? ["basis", basis] : [OWN_BASIS, await pack(basis)],
    ...Object.entries(values),
    ...(Object.keys(carried).length ? [[CARRIED, await pack(carried)]] : []),
    ...(tariff ? [[TARIFF, await pack(tariff)]] : []),
  ];
  return `${location.origin}${location.pathname}#quote?${new URLSearchParams([...entries, END])}`;
}

/** The design in a link's query, as the form's `fillIn` takes it. */
export async function designIn(query, signal) {
  const { basis: id, [OWN_BASIS]: own, [CARRIED]: parts, [TARIFF]: terms, [END[0]]: end, ...values } = Object.fromEntries(new URLSearchParams(query));
  if (end !== END[1] || !(id || own)) throw new Error("This link is damaged, or was cut short. Ask for it again.");
  const carried = parts ? { ...await unpack(parts) } : {};
  const unknown = unknownIn(values) ?? Object.keys(carried).find((pointer) => !isPart(pointer));
  if (unknown) throw new Error(`This link sets “${unknown}”, which this page does not have.`);
  const basis = own ? await unpack(own) : id;
  if (own) await checkBasis(basis, signal);
  return { basis, values, carried, tariff: terms && { ...await unpack(terms) } };
}
