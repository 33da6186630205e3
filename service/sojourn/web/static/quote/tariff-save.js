// A design saved as a tariff. Its extremes are priced first, as the service does when it loads one.

import { Refusal, call, refuse } from "../api.js";
import { controls, dayAfter, today } from "../controls.js";
import { hint, html, money, notices, saveJson, sentence, table } from "../dom.js";
import { connect, date, number } from "../forms.js";
import { cover, instalment } from "./cards.js";
import { extremes, oldestFor, placeOf, withChoices } from "./choices.js";
import { aimOf, testOf } from "./profit.js";
import { get } from "./parts.js";

const AGE_RULES = [["last_birthday", "Last birthday"], ["nearest_birthday", "Nearest birthday"], ["next_birthday", "Next birthday"], ["exact", "Exact age"]];
const endOf = (product) => ["term", "to_age"].find((name) => product[name]);
const amountIn = (fields) => ["annual_benefit", "sum_assured"].find((name) => fields[name]);
const serious = (details) => notices(details.filter(Boolean).map((detail) => ({ detail, severity: "serious" })));
const figureOf = (value) => value?.toLocaleString("en", { maximumFractionDigits: 20 });

/** The terms of sale to start from, for a design that came from no tariff. */
function firstTerms({ basis, body: { product, life }, words }, served) {
  const usual = product.type.replaceAll("_", "-");
  const id = [usual, ...served.map((_, at) => `${usual}-${at + 2}`)].find((each) => !served.includes(each));
  const [youngest] = basis.issueAges;
  const name = amountIn(product);
  const amount = product[name];
  return {
    id, title: words.get("type")[1], currency: "KES", valid_from: today(), age_rule: "last_birthday",
    eligibility: {
      min_age: Math.max(Math.ceil(youngest), Math.min(18, Math.floor(life.age))),
      max_age: Math.min(Math.floor(Math.max(65, life.age)), oldestFor(product, {}, basis)),
    },
    choices: amount > 0 ? { [name]: { min: amount / 10, max: amount * 10, default: amount } } : {},
  };
}

/** `terms` are a tariff's fields, other than the design's. A choice from a list is kept as it is. */
function questions(terms, { product }) {
  const { choices, eligibility = {} } = terms;
  const [amount, end] = [choices[amountIn(choices)], endOf(product)];
  const asked = (name, label, more) => ({ name, label, pointer: `/${name}`, value: terms[name], ...more });
  const unit = choices.annual_benefit ? "a year" : "";
  const [shortest, longest, endUnit] = end === "term" ? ["Shortest term", "Longest term", "years"] : ["Earliest end", "Latest end", "age"];
  return [
    asked("title", "Title", { type: "text", wide: true }),
    asked("id", "Short name", { type: "text" }),
    asked("currency", "Currency", { type: "text" }),
    asked("valid_from", "On sale from", { type: "date" }),
    terms.valid_to && asked("valid_to", "On sale until", { type: "date" }),
    asked("age_rule", "Age counted at", { options: AGE_RULES, value: terms.age_rule?.toLowerCase() ?? "exact" }),
    asked("min_age", "Youngest", { value: eligibility.min_age, placeholder: "Any" }),
    asked("max_age", "Oldest", { value: eligibility.max_age, placeholder: "Any" }),
    amount && !amount.one_of && [asked("least", "Least cover", { unit, value: figureOf(amount.min) }), asked("most", "Most cover", { unit, value: figureOf(amount.max) })],
    end && !choices[end] && asked("shortest", shortest, { unit: endUnit, placeholder: `Always ${product[end]}` }),
    choices[end] && !choices[end].one_of && [
      asked("shortest", shortest, { unit: endUnit, value: figureOf(choices[end].min) }), asked("longest", longest, { unit: endUnit, value: figureOf(choices[end].max) }),
    ],
  ];
}

function written(fields, terms, body) {
  const text = (name, pattern, mend) => {
    if (!pattern.test(fields[name].value.trim())) throw refuse(`/${name}`, mend);
    return fields[name].value.trim() || undefined;
  };
  const figure = (name, isGood, mend) => {
    const value = number(fields[name]);
    if (!isGood(value)) throw refuse(`/${name}`, mend);
    return value;
  };
  const choices = { ...terms.choices };
  const range = (name, least, most, choice) => {
    const min = figure(least, (value) => value > 0 || (value === 0 && choice.min === 0), "Type a number above 0.");
    const max = fields[most] ? number(fields[most]) : choice.max;
    if (!(max >= min)) throw refuse(`/${fields[most] ? most : least}`, fields[most] ? `Type ${figureOf(min)} or more.` : `Type ${max} or less.`);
    const steps = choice.step ? (choice.default - min) / choice.step : 0;
    const keepsDefault = min <= choice.default && choice.default <= max && Math.abs(steps - Math.round(steps)) < 1e-6;
    choices[name] = { ...choice, min, max, default: keepsDefault ? choice.default : undefined };
  };
  const end = endOf(body.product);
  if (fields.least) range(amountIn(choices), "least", "most", choices[amountIn(choices)]);
  if (fields.longest || fields.shortest?.value.trim()) {
    const longest = body.product[end];
    const step = [number(fields.shortest), longest].every(Number.isInteger) ? 1 : 1 / 12;
    range(end, "shortest", "longest", choices[end] ?? { max: longest, step, default: longest });
  }
  const isAge = (name, age) => age === terms.eligibility?.[name] || age === undefined || Number.isInteger(age);
  const youngest = figure("min_age", (age) => isAge("min_age", age), "Type a whole age.");
  const oldest = figure("max_age", (age) => isAge("max_age", age) && !(age < youngest), "Type a whole age, no lower than the youngest.");
  const [from, to] = [text("valid_from", /^(19|20|21)\d\d-/, "Choose a date."), fields.valid_to && date(fields.valid_to)];
  if (to < from) throw refuse("/valid_to", "Choose a date after it goes on sale, or none.");
  const { life, ...assumptions } = withChoices(body, Object.fromEntries(Object.keys(choices).map((name) => [name, undefined])));
  return {
    format_version: 1, ...terms,
    id: text("id", /^[a-z0-9][a-z0-9._-]{0,79}$/i, "Use up to 80 letters, digits and hyphens."),
    title: text("title", /^[^\p{Cc}]{0,200}$/u, "Type a title of up to 200 characters."),
    currency: text("currency", /^([A-Z]{3})?$/, "Type three capitals, such as KES."),
    valid_from: from, valid_to: to, age_rule: fields.age_rule.value,
    eligibility: { ...terms.eligibility, min_age: youngest, max_age: oldest }, choices, ...assumptions,
  };
}

/** Rows of age, sex, cover and instalment. A refusal is put beside the limit that caused it. */
async function priceExtremes({ choices, eligibility, classes = {}, valid_from: on }, design, signal) {
  const [{ basis, body }, aim] = [design, aimOf(design)];
  const [amount, end] = [amountIn(choices), endOf(body.product)];
  const most = amount ? { [amount]: extremes(choices[amount])[1] } : {};
  const youngest = eligibility.min_age ?? basis.issueAges[0];
  const rows = [];
  let isBelowCost = false;
  let priced;
  for (const length of new Set(choices[end] ? extremes(choices[end]).reverse() : [body.product[end]])) {
    const asked = withChoices(body, { ...most, ...(end && { [end]: length }) });
    const oldest = oldestFor(asked.product, eligibility, basis);
    for (const age of oldest < youngest ? [] : new Set([youngest, oldest])) {
      for (const sex of basis.sexes.length ? basis.sexes : [undefined]) {
        priced = { ...asked, life: { age, sex, on } };
        const asks = [call("quotes", { body: priced, signal }), aim.target && call("profit-tests", { body: testOf(priced, aim), signal })];
        const [quote, test] = await Promise.all(asks).catch((error) => {
          if (!(error instanceof Refusal) || !error.errors[0].pointer) throw error;
          const limit = length < body.product[end] ? "shortest" : age === youngest ? "min_age" : "max_age";
          throw refuse(`/${{ [`/product/${amount}`]: "most", "/life/on": "valid_from" }[error.errors[0].pointer] ?? limit}`, `Age ${age} cannot be priced. ${error.message}`);
        });
        isBelowCost ||= Boolean(test?.warnings.some(({ code }) => code === "below_break_even"));
        rows.push([age, sentence(sex ?? "either"), cover(quote, asked), money(test?.instalment ?? instalment(quote))]);
      }
    }
  }
  if (!priced) throw refuse("/min_age", "No one of this age or more could buy this cover.");
  // A class names states, which a new basis may not have.
  for (const [name, answers] of Object.entries(classes)) {
    for (const adjustments of Object.values(answers).filter((each) => each.length)) {
      await call("quotes", { body: { ...priced, adjustments }, signal }).catch((error) => { throw refuse("", `The class “${name}” cannot be priced. ${error.message}`); });
    }
  }
  return { rows, isBelowCost };
}

/** What saving under this name and date would do to a tariff that is on sale. */
function clashes({ id, valid_from: from }, opened, served) {
  const isServed = served.includes(id.toLowerCase());
  const isOpened = opened?.id.toLowerCase() === id.toLowerCase();
  return serious([
    isServed && !isOpened && `“${id}” is already on sale, and this would take its place. To sell both, choose another short name.`,
    isOpened && from === opened.valid_from && "The old file starts on this date too, so the service would refuse the two together.",
    (isServed || isOpened) && from <= today() && "This date has come, so quotes already given would be repriced. Choose a later one.",
  ]);
}

export async function saveAsTariff(design) {
  const { body, entered: { tariff: opened } } = design;
  if (body.second_life) throw new Error("A tariff covers one life. Take the second off first.");
  if (body.product.premium.frequency === "continuous") throw new Error("Customers cannot pay continuously. Choose how often premiums are paid.");
  if (body.life.years_paid) throw new Error("A tariff is for new policies. Clear “Limit used” first.");
  const aim = aimOf(design);
  if (aim.target && body.loadings?.profit_share) throw new Error("A target takes the place of “Profit”. Clear one of them first.");
  if (design.profit.annual_premium !== undefined) throw new Error("A tariff cannot hold one premium. Clear “Premium to test”, or type a target in its place.");
  const served = (await call("tariffs")).tariffs.map(({ id }) => id.toLowerCase());
  const earlier = opened ? { ...opened, valid_from: dayAfter(today(), opened.valid_from) } : firstTerms(design, served);
  const { kept = [], dropped = [] } = Object.groupBy(Object.entries(earlier.choices ?? {}), ([name]) => (get(body, placeOf(name)) === undefined ? "dropped" : "kept"));
  const terms = { ...earlier, choices: Object.fromEntries(kept) };
  const warnings = [
    !body.loadings && !aim.target && "This design has no expenses or profit, so the tariff would sell at the net premium.",
    ...kept.filter(([name, each]) => name === endOf(body.product) && !each.one_of && !each.step).map(() => "The file gives the term no step, so a customer could choose 12.37 years. Add one there."),
    !opened && earlier.id !== body.product.type.replaceAll("_", "-") && `A tariff with this product's name is on sale, so this one is named “${earlier.id}”.`,
    ...dropped.map(([name]) => `The customer will no longer choose the ${name.replaceAll("_", " ")}, as this design has none.`),
  ];
  const results = html("div", { role: "status" });
  const form = html("form", { novalidate: true },
    html("h2", { id: "tariff-file-title" }, "Save as a tariff"),
    hint(opened
      ? "The file's other fields are carried over. Its later date makes this a new version, to keep beside the old."
      : "The customer gives an age and chooses the cover. The rest of this design is fixed for everyone, including any ratings."),
    serious(warnings),
    controls(...questions(terms, body)),
    html("p", { class: "error", role: "alert", hidden: true }),
    html("div", { class: "actions" },
      html("button", {}, "Check and download"),
      html("button", { type: "button", class: "quiet", click: () => dialog.close() }, "Close")),
    html("progress", { "aria-label": "Working", hidden: true }));
  const dialog = html("dialog", { class: "card", "aria-labelledby": "tariff-file-title", close: () => dialog.remove() }, form, results);
  connect(form, results, async (signal, display) => {
    const tariff = written(form.elements, terms, { ...body, ...aim });
    const { rows, isBelowCost } = await priceExtremes(tariff, design, signal);
    const rules = ["classes", "minimum_premium", "frequency_factors"].filter((name) => tariff[name]).join(", ").replaceAll("_", " ");
    // A new version must not be saved over the old.
    const name = opened?.id === tariff.id && opened.valid_from !== tariff.valid_from ? `${tariff.id}-${tariff.valid_from}.json` : `${tariff.id}.json`;
    display(
      serious([isBelowCost && "Some of these premiums are below break-even. Set “Reserves” to Zeroised, or raise the target, and save it again."]),
      clashes(tariff, opened, served),
      hint(`Saved as ${name}. To sell it, put it in the service's tariffs folder and reload. ${rules ? `Before its ${rules}, the` : "The"} most cover would cost:`),
      table(["Age", "Sex", "Cover", "#Each payment"], rows));
    saveJson(tariff, name);
  });
  document.body.append(dialog);
  dialog.showModal();
}
