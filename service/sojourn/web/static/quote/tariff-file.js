// A design saved as a tariff. Its extremes are priced first, as the service does when it loads one.

import { Refusal, call, refuse } from "../api.js";
import { controls, today } from "../controls.js";
import { hint, html, money, saveJson, sentence, table } from "../dom.js";
import { connect, number } from "../forms.js";
import { instalment } from "./cards.js";

const AGE_RULES = [["last_birthday", "Last birthday"], ["nearest_birthday", "Nearest birthday"], ["next_birthday", "Next birthday"]];
const amountOf = (product) => ("annual_benefit" in product ? "annual_benefit" : "sum_assured");

function questions({ basis, body, words }) {
  const { product, life } = body;
  const amount = product[amountOf(product)];
  const isSelect = basis.healthy.length > 1; // its ages at issue may be fewer than its ages
  const oldest = Math.floor(Math.min(Math.max(65, life.age), basis.ages.max - (product.term ?? 1)));
  const asked = (name, label, more) => ({ name, label, pointer: `/${name}`, ...more });
  const unit = amountOf(product) === "annual_benefit" ? "a year" : "";
  return [
    asked("title", "Title", { type: "text", value: words.get("type")[1], wide: true }),
    asked("id", "Short name", { type: "text", value: product.type.replaceAll("_", "-") }),
    asked("currency", "Currency", { type: "text", value: "KES" }),
    asked("valid_from", "On sale from", { type: "date", value: today() }),
    asked("age_rule", "Age counted at", { options: AGE_RULES }),
    asked("min_age", "Youngest", { value: isSelect ? Math.floor(life.age) : Math.max(Math.ceil(basis.ages.min), Math.min(18, Math.floor(life.age))) }),
    asked("max_age", "Oldest", { value: oldest }),
    asked("least", "Least cover", { unit, value: (amount / 10).toLocaleString("en") }),
    asked("most", "Most cover", { unit, value: (amount * 10).toLocaleString("en") }),
    product.term && asked("shortest", "Shortest term", { unit: "years", placeholder: `Always ${product.term}` }),
  ];
}

function written(fields, { body }) {
  const text = (name, pattern, mend) => {
    if (!pattern.test(fields[name].value.trim())) throw refuse(`/${name}`, mend);
    return fields[name].value.trim();
  };
  const figure = (name, isGood, mend) => {
    const value = number(fields[name]);
    if (!isGood(value)) throw refuse(`/${name}`, mend);
    return value;
  };
  const { life, product: { [amountOf(body.product)]: amount, ...product }, ...assumptions } = body;
  const youngest = figure("min_age", Number.isInteger, "Type a whole age.");
  const oldest = figure("max_age", (age) => Number.isInteger(age) && age >= youngest, "Type a whole age, no lower than the youngest.");
  const min = figure("least", (value) => value > 0, "Type an amount above 0.");
  const max = figure("most", (value) => value >= min, "Type an amount no lower than the least.");
  const choices = { [amountOf(body.product)]: { min, max, default: min <= amount && amount <= max ? amount : undefined } };
  if (fields.shortest?.value.trim()) {
    const shortest = figure("shortest", (term) => term > 0 && term <= product.term, `Type a term above 0, and up to ${product.term}.`);
    choices.term = { min: shortest, max: product.term, default: product.term };
    delete product.term;
  }
  return {
    format_version: 1,
    id: text("id", /^[a-z0-9][a-z0-9._-]{0,79}$/i, "Use up to 80 letters, digits and hyphens."),
    title: text("title", /^[^\p{Cc}]{1,200}$/u, "Type a title of up to 200 characters."),
    currency: text("currency", /^[A-Z]{3}$/, "Type three capitals, such as KES."),
    valid_from: text("valid_from", /^(19|20|21)\d\d-/, "Choose a date."),
    ...assumptions, product, age_rule: fields.age_rule.value, eligibility: { min_age: youngest, max_age: oldest }, choices,
  };
}

/** Rows of age, sex, term and instalment. A refusal is put beside the limit that caused it. */
async function priceExtremes(tariff, { basis, body }, signal) {
  const amount = amountOf(body.product);
  const terms = new Set([body.product.term, tariff.choices.term?.min ?? body.product.term]);
  const rows = [];
  for (const term of terms) {
    for (const [limit, age] of Object.entries(tariff.eligibility)) {
      for (const sex of basis.sexes.length ? basis.sexes : [undefined]) {
        const asked = { ...body, life: { age, sex, on: tariff.valid_from }, product: { ...body.product, term, [amount]: tariff.choices[amount].max } };
        const quote = await call("quotes", { body: asked, signal }).catch((error) => {
          if (!(error instanceof Refusal) || !error.errors[0].pointer) throw error;
          const field = { [`/product/${amount}`]: "most", "/life/on": "valid_from" }[error.errors[0].pointer] ?? (term === body.product.term ? limit : "shortest");
          throw refuse(`/${field}`, `Age ${age} cannot be priced. ${error.message}`);
        });
        rows.push([age, sentence(sex ?? "either"), term ?? "For life", money(instalment(quote))]);
      }
    }
  }
  return rows;
}

export function saveAsTariff(design) {
  const { body } = design;
  if (body.second_life) throw new Error("A tariff covers one life. Take the second off first.");
  if (body.product.premium.frequency === "continuous") throw new Error("Customers cannot pay continuously. Choose how often premiums are paid.");
  if (body.life.years_paid) throw new Error("A tariff is for new policies. Clear “Limit used” first.");
  const results = html("div", { role: "status" });
  const form = html("form", { novalidate: true },
    html("h2", { id: "tariff-file-title" }, "Save as a tariff"),
    hint("The customer gives an age and chooses the cover. The rest of this design is fixed for everyone, including any ratings."),
    !body.loadings && html("p", { class: "notice" }, "This design has no expenses or profit, so the tariff would sell at the net premium."),
    controls(questions(design)),
    html("p", { class: "error", role: "alert", hidden: true }),
    html("div", { class: "actions" },
      html("button", {}, "Check and download"),
      html("button", { type: "button", class: "quiet", click: () => dialog.close() }, "Close")),
    html("progress", { "aria-label": "Working", hidden: true }));
  const dialog = html("dialog", { class: "card", "aria-labelledby": "tariff-file-title", close: () => dialog.remove() }, form, results);
  connect(form, results, async (signal, display) => {
    const tariff = written(form.elements, design);
    const rows = await priceExtremes(tariff, design, signal);
    display(
      hint(`Saved as ${tariff.id}.json. To sell it, put it in the service's tariffs folder and restart. The most cover would cost:`),
      table(["Age", "Sex", "Term", "#Each payment"], rows));
    saveJson(tariff, `${tariff.id}.json`);
  });
  document.body.append(dialog);
  dialog.showModal();
}
