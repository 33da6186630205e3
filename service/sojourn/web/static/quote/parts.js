// Parts of a request, by pointer. A part that the form cannot show is carried beside it, whole.

const steps = (pointer) => pointer.split(" ").at(-1).split("/").slice(1);

export const get = (body, pointer) => steps(pointer).reduce((place, step) => place?.[step], body);

export function put(body, pointer, value) {
  const path = steps(pointer);
  const last = path.pop();
  path.reduce((place, step) => (place[step] ??= {}), body)[last] = value;
}

export const isPart = (pointer) => /^\/(interest|adjustments|lapses|hurdle|target|reserves|every|(loadings|product|product\/premium)\/[a-z][a-z_]*)$/.test(pointer);

/** The assumptions of a request, as {pointer: value}. */
export function partsOf({ interest, adjustments, lapses, hurdle, target, reserves, every, loadings, product: { premium, ...product } }) {
  const within = (place, fields) => Object.entries(fields ?? {}).map(([name, value]) => [`${place}/${name}`, value]);
  return Object.fromEntries([
    ...within("", { interest, adjustments, lapses, hurdle, target, reserves, every }), ...within("/loadings", loadings),
    ...within("/product", product), ...within("/product/premium", premium),
  ].filter(([, value]) => value !== undefined && value?.length !== 0));
}

/** Equal, but for the order of fields and the rounding of a change of units. */
export function alike(one, other) {
  if (typeof one === "number" && typeof other === "number") return Math.abs(one - other) <= 1e-12 * Math.abs(one);
  if (!(one instanceof Object && other instanceof Object)) return one === other;
  return Object.keys({ ...one, ...other }).every((name) => alike(one[name], other[name]));
}

export const partInWords = (pointer) => steps(pointer).join(" ").replace(/^(product|loadings) /, "").replaceAll("_", " ");
