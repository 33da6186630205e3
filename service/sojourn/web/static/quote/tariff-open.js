// A tariff file, read into the form. The form's request is then compared with the tariff's, and
// whatever differs is carried as the file has it, so nothing depends on guessing well.

import { call } from "../api.js";
import { checkBasis, findBasis, listServed } from "../bases.js";
import { CHOICES, extremes, oldestFor, withChoices } from "./choices.js";
import { fillIn, readDesign, tentatively } from "./design.js";
import { FIELDS, RESERVES_IN_A_WORD, deaths, onsets, recoveries } from "./fields.js";
import { alike, get, isPart, partInWords, partsOf } from "./parts.js";

async function tariffIn(file) {
  let tariff;
  try {
    tariff = JSON.parse(await file.text(), (_, value) => value ?? undefined); // null means not given
  } catch { /* refused below */ }
  if (tariff?.scheme) throw new Error("This is a fund's tariff. Open it on the Benevolent fund tab.");
  if (tariff?.lines) throw new Error("This is a rate book, which the form cannot show. Edit the file, and try it on the Tariffs tab.");
  if (tariff?.medical) throw new Error("This is a medical tariff, which the form cannot show. Edit the file, and try it on the Tariffs tab.");
  if (!tariff?.product?.type || !tariff.basis || !tariff.valid_from) throw new Error("This is not a tariff: it needs a product, a basis and valid_from, in JSON.");
  if ((tariff.format_version ?? 1) !== 1) throw new Error("This tariff is from a later release.");
  const unknown = Object.keys(tariff.choices ?? {}).find((name) => !CHOICES.includes(name));
  if (unknown) throw new Error(`“${unknown}” is not something that a customer can choose.`);
  return tariff;
}

/** The request for one customer, with the defaults that the form spells out. */
function example(assumptions, choices) {
  const usual = ([name, choice]) => [name, choice.default ?? extremes(choice)[["term", "to_age"].includes(name) ? 1 : 0]];
  const body = withChoices(assumptions, Object.fromEntries(Object.entries(choices).map(usual)));
  const { product, lapses } = body;
  product.type = String(product.type).toLowerCase();
  if (product.schedule?.loan) product.schedule.loan.repayment ??= "level";
  if (product.frequency === "continuous") delete product.frequency;
  if (product.run_off === false) delete product.run_off;
  if (lapses) {
    const q = [lapses.q].flat();
    body.lapses = { timing: "continuous", ...lapses, q: q.length < 3 ? [q[0], q.at(-1), q.at(-1)] : q };
  }
  return body;
}

/** What to type in a field, or undefined if it cannot hold this. */
function asTyped({ type, options, per = 1, range }, value) {
  if (type === "checkbox") return value === true ? "yes" : undefined;
  if (options) return options.find(([each]) => each === value)?.[0];
  const [low, high] = range?.split(" ").map(Number) ?? [];
  if (typeof value !== "number" || value * per < low || value * per > high) return undefined;
  return (value * per).toLocaleString("en", { maximumSignificantDigits: 14 });
}

function likelyValues(body, basis) {
  const rating = (moves, name) => body.adjustments?.find?.((each) => name in each && moves.some(({ from, to }) => each.to?.includes(to) && each.from?.includes(from)))?.[name];
  const extra = (moves) => (rating(moves, "factor") === undefined ? undefined : rating(moves, "factor") - 1);
  const [first, second, later] = body.lapses?.q ?? [];
  const composed = {
    mortality: extra(deaths(basis)), incidence: extra(onsets(basis)), recovery: extra(recoveries(basis)), flat_extra: rating(deaths(basis), "add"),
    lapse: later, lapse_1: first === later ? undefined : first, lapse_2: second === later ? undefined : second, lapse_timing: body.lapses?.timing,
    levy: body.loadings?.levies?.[0]?.rate,
  };
  const values = Object.fromEntries(FIELDS.map((field) => [field.name, asTyped(field, field.composed ? composed[field.name] : get(body, field.pointer))]));
  return RESERVES_IN_A_WORD.includes(body.reserves) ? { ...values, reserve_method: body.reserves } : values;
}

/** Puts the tariff into the form, or throws and leaves the form as it was. */
export async function openTariff(file) {
  const { signal } = new AbortController();
  const { basis: named, interest, product, loadings, adjustments, lapses, hurdle, target, reserves, every, ...tariff } = await tariffIn(file);
  await listServed(signal);
  if (typeof named !== "string") await checkBasis(named, signal);
  const basis = await findBasis(named, signal);
  if (!basis) throw new Error(`This tariff is priced on the basis “${named}”, which this service does not have.`);
  const wanted = example({ interest, product, loadings, adjustments, lapses, hurdle, target, reserves, every }, tariff.choices ?? {});
  const eligibility = tariff.eligibility ?? {};
  const age = Math.max(eligibility.min_age ?? basis.issueAges[0], Math.min(40, oldestFor(wanted.product, eligibility, basis)));
  const values = likelyValues({ ...wanted, life: { age } }, basis);
  if (!values.type) throw new Error(`The form cannot price a “${wanted.product.type}” product. Edit the file, and check it with sojourn check-tariff.`);
  const parts = partsOf(wanted);

  async function differences(carried) {
    fillIn({ basis: named, values, carried, tariff });
    const { body, profit } = await readDesign(signal);
    const shown = partsOf({ ...body, ...profit });
    return [body, Object.keys({ ...parts, ...shown }).filter((pointer) => !alike(parts[pointer], shown[pointer]))];
  }

  await tentatively(async () => {
    const [, unshown] = await differences({});
    const carried = unshown.filter((pointer) => pointer in parts && isPart(pointer)).map((pointer) => [pointer, parts[pointer]]);
    const [body, unmatched] = await differences(Object.fromEntries(carried));
    if (unmatched.length) throw new Error(`Check its ${unmatched.map(partInWords).join(", ")}.`);
    await call("quotes", { body });
  }).catch((error) => {
    const place = error.errors?.[0].pointer;
    throw new Error(`The form cannot price this tariff as it is written. ${place ? `At ${place}: ` : ""}${error.message}`);
  });
}
