// The Your data page.

import { call } from "./api.js";
import { chart, colour } from "./charts.js";
import { action, card, headline, hint, html, notices, rowsLeftOut, save, sentence, whole, wide } from "./dom.js";
import { connect, numbers, offerSample, show, upload } from "./forms.js";
import { quoteOn } from "./quote.js";

const form = document.getElementById("data-form");
const fields = form.elements;
const HELP = {
  experience: "CSV or Excel, with the columns from, to, age, sex, events and exposure. Exposure is the years lived in the state left. To get these from dated records, use the API's /v1/calibration/exposure.",
  "life-table": "XTbML, CSV or Excel, with age and either q (the chance of dying) or l (the number living), or a column for each sex.",
};

function suitKind() {
  const isTable = fields.kind.value === "life-table";
  document.getElementById("data-help").textContent = HELP[fields.kind.value];
  form.querySelector("a[download]").href = `samples/${fields.kind.value}.csv`;
  for (const name of ["close", "per", "table"]) show(fields[name], isTable);
  show(fields.pool, !isTable);
}

/** Each curve is {sex, ages, crude, fitted}; `fitted` may be missing. */
function rateChart(title, curves, [crudeName, fittedName]) {
  const series = curves.flatMap((curve, index) => {
    const shared = (name, rates) => ({
      name: sentence(curve.sex ? `${curve.sex}, ${name}` : name), x: curve.ages, y: rates.map((rate) => 1000 * rate), colour: colour(1 + 2 * index),
    });
    return [{ ...shared(crudeName, curve.crude), dots: true }, ...(curve.fitted ? [shared(fittedName, curve.fitted)] : [])];
  });
  const format = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });
  return chart({ title, x: "Age (years)", y: "Rate per 1,000 a year (log scale)", log: true, format, series });
}

function fitCards(report) {
  const moves = Map.groupBy(report, (fit) => `${sentence(fit.from)} to ${fit.to}`);
  return [...moves].map(([title, fits]) => card(title,
    rateChart(title, fits, ["crude", "fitted"]),
    hint(fits.map((fit) => `${sentence(fit.sex ?? "all")}: ${sentence(fit.law)}, from ${whole(fit.events)} events.`).join(" "))));
}

/** A table is used as it is. A smooth curve beside it shows up any mistyped figure. */
async function tableCard(basis, signal) {
  const curves = await Promise.all(basis.transitions.map(async ({ sex, intensity }) => {
    const chances = intensity.q.filter((q) => q < 1);
    const ages = chances.map((_, year) => intensity.first_age + year + 0.5);
    const crude = chances.map((q) => -Math.log1p(-q));
    const body = { law: "gompertz_makeham", r: 1, s: 3, ages, rates: crude, exposures: ages.map(() => 1000) };
    const fit = await call("calibration/graduation", { body, signal }).catch(() => null);
    return { sex, ages, crude, fitted: fit?.fitted };
  }));
  return wide(card("Force of mortality", rateChart("Mortality", curves, ["your table", "fitted"]),
    hint("The basis uses your table exactly. The fitted curve is only there to show up any odd figure.")));
}

async function calibrate(signal, display) {
  const { file, reading } = upload(form);
  const isTable = fields.kind.value === "life-table";
  const options = isTable ? { close: fields.close.checked, ...numbers(fields, "per", "table") } : { by_sex: !fields.pool.checked };
  const body = { id: fields.basis_id.value.trim(), ...reading, ...options };
  const { basis, warnings, report, rejected = [] } = await call(`calibration/${isTable ? "life-table" : "basis"}`, { body, file, signal });
  display(
    wide(card("",
      headline(["Your basis", basis.id], ["States", basis.states.join(", ")], ["Ages", `${basis.ages.min} to ${basis.ages.max}`]),
      notices(warnings, form),
      html("div", { class: "actions" },
        action("Quote on this basis", () => quoteOn(basis)),
        action("Download the basis", () => save(new Blob([JSON.stringify(basis, null, 2)], { type: "application/json" }), `${basis.id}.json`))))),
    rowsLeftOut("Rows left out of the fit", rejected, form),
    isTable ? await tableCard(basis, signal) : fitCards(report));
}

offerSample(form, connect(form, document.getElementById("data-results"), calibrate));
fields.kind.addEventListener("input", suitKind);
suitKind();
