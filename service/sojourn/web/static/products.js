// A book of several products on the Policy file page, held as the settings that the API takes.
// They are kept in a hidden field, so that they survive a reload as the form's other entries do.

import { refuse } from "./api.js";
import { counted, hint, html, percent, sentence, table } from "./dom.js";

const OWN = ["basis", "adjustments", "lapses"];
const OTHER = "(other)";
export const GROSS_ONLY = ["loadings", "margins", "mortality_direction", "floor", "scenarios", "every"];
const LISTED = ["product", "products", "assumptions", "interest", "cautions", "loadings", ...OWN];

const same = (one, other) => one.toLowerCase() === other.toLowerCase();
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const without = (object = {}, ...names) => Object.fromEntries(Object.entries(object).filter(([key]) => !names.some((name) => same(name, key))));
const under = (object, name) => Object.entries(object ?? {}).find(([key]) => same(key, name))?.[1];

const productsOf = ({ products = {}, product }) => ({ ...products, ...(product && { [Object.keys(products).length ? OTHER : product.type]: product }) });
const isByProduct = (loadings) => Object.values(loadings ?? {}).some(isObject);
const loadingsOf = ({ loadings }, name) => (isByProduct(loadings) ? under(loadings, name) : loadings);

/** Each product has its own assumptions and loadings written out, so that any can come or go. */
function spelledOut(book) {
  const names = Object.keys(productsOf(book));
  const each = (value) => Object.fromEntries(names.map((name) => [book.products?.[name] ? name : OTHER, value(name)]));
  return { ...book, assumptions: each((name) => under(book.assumptions, name) ?? {}), loadings: each((name) => loadingsOf(book, name) ?? {}) };
}

export function withoutProduct(whole, name) {
  const book = spelledOut(whole);
  const key = book.products?.[name] ? name : OTHER;
  const rest = { ...book, cautions: book.cautions?.filter((text) => !text.startsWith(`${name}: `)) };
  for (const field of ["products", "assumptions", "loadings", "mortality_direction"]) if (isObject(book[field])) rest[field] = without(book[field], key);
  if (key === OTHER) delete rest.product;
  if (Object.keys(rest.products ?? {}).length) return rest;
  // A product that stands alone is known by its type.
  return rest.product && { ...rest, assumptions: { [rest.product.type]: rest.assumptions[OTHER] }, loadings: rest.loadings[OTHER] };
}

/** `design` is the Quote page's request. It replaces any product of that name. */
export function withProduct(whole, name, { product, basis, adjustments = [], lapses = null, loadings = {}, interest }, doubts) {
  const earlier = whole && Object.keys(whole.products ?? {}).find((key) => same(key, name));
  const kept = earlier ? withoutProduct(whole, earlier) : whole;
  const book = kept ? spelledOut(kept) : { basis, interest };
  return {
    ...book,
    products: { ...book.products, [name]: product },
    assumptions: { ...book.assumptions, [name]: { basis, adjustments, lapses } },
    loadings: { ...book.loadings, [name]: loadings },
    cautions: [...(book.cautions ?? []), ...doubts.map((text) => `${name}: ${text}`)],
  };
}

export async function settingsIn(file) {
  const kept = await new Response(file).json().catch(() => null);
  const products = isObject(kept) && Object.values(productsOf(kept));
  if (!products?.length || !products.every((each) => isObject(each) && typeof each.type === "string" && each.type)) {
    throw refuse("", "These are not a book's settings. Choose the file that “Save these settings” gave you.");
  }
  return kept;
}

function inWords(book, name) {
  const { basis, adjustments, lapses } = { ...book, ...Object.fromEntries(Object.entries(under(book.assumptions, name) ?? {}).filter(([key, value]) => value !== "book" && (value !== null || key === "lapses"))) };
  return [
    basis?.id ?? (isObject(basis) ? "its own basis" : basis),
    adjustments?.length && counted(adjustments.length, "rating", "ratings"),
    lapses ? `lapses of ${[lapses.q ?? []].flat().map((q) => percent(Number(q))).join(", ")}` : "no lapses",
    Object.keys(loadingsOf(book, name) ?? {}).length ? "expenses" : "no expenses",
  ].filter(Boolean).join("; ");
}

export function productList(book, remove) {
  const others = Object.keys(without(book, ...LISTED)).map((name) => name.replaceAll("_", " "));
  const interest = book.interest?.effective === undefined ? book.interest && "as saved" : percent(Number(book.interest.effective));
  return [
    table(["Product", "Design", "Change"], Object.entries(productsOf(book)).map(([name, { type }]) => [
      name,
      `${sentence(type)}: ${inWords(book, name)}`,
      html("button", { type: "button", class: "link", "aria-label": `Remove ${name}`, click: () => remove(name) }, "Remove"),
    ]), { stacked: true }),
    hint(`Interest is ${interest ?? "not given"}, unless you give a yield curve.${others.length ? ` The settings also give: ${others.join(", ")}.` : ""}`),
  ];
}
