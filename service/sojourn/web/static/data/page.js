// The Your data page: a basis is fitted or reloaded, and then kept, downloaded or quoted on.

import { call, refuse } from "../api.js";
import { checkBasis, forget, idFrom, keep, keptBases, nameOf, rivalOf } from "../bases.js";
import { action, card, headline, html, notices, rowsLeftOut, saveJson, wide } from "../dom.js";
import { connect, numbers, offerSample, show } from "../forms.js";
import { quoteOn } from "../quote/page.js";
import { chosenFile, readingScreen } from "../reading/screen.js";
import { keepUploadForm } from "../session.js";
import { fitCards, tableCard } from "./fit.js";
import { ROLES, lawsIn, rolesIn } from "./model.js";
import { panelCards, panelModel } from "./panel.js";

const form = document.getElementById("data-form");
const fields = form.elements;
const screen = readingScreen(form, form.querySelector("[data-reading]"));
const HELP = {
  experience: "CSV or Excel, with the columns from, to, age, sex, events and exposure. Exposure is the years lived in the state left. To get these from dated records, use the API's /v1/calibration/exposure.",
  panel: "CSV or Excel, with a row for each visit: id, state, the age then, and any sex or other covariate.",
  "life-table": "XTbML, CSV or Excel, with age and either q (the chance of dying) or l (the number living), or a column for each sex.",
  saved: "A basis downloaded from this page, or any basis file in JSON.",
};

function suitKind() {
  const kind = fields.kind.value;
  document.getElementById("data-help").textContent = HELP[kind];
  for (const part of form.querySelectorAll("[data-for-fitting]")) part.hidden = kind === "saved";
  if (kind !== "saved") form.querySelector("a[download]").href = `samples/${kind}.csv`;
  for (const name of ["close", "per", "table"]) show(fields[name], kind === "life-table");
  for (const name of ["moves", "covariates", "censored", "exact_deaths"]) show(fields[name], kind === "panel");
  for (const name of ["pool", "laws"]) show(fields[name], kind === "experience");
  for (const name of ROLES) show(fields[name], kind !== "life-table");
  form.querySelector(":scope > button").textContent = kind === "saved" ? "Load the basis" : "Make the basis";
}

const download = (basis) => saveJson(basis, `${basis.id}.json`);

function basisCard(basis, warnings) {
  const rival = rivalOf(basis);
  return wide(card("",
    headline(["Your basis", nameOf(basis)], ["States", basis.states.join(", ")], ["Ages", `${basis.ages.min} to ${basis.ages.max}`]),
    notices(warnings, form),
    html("div", { class: "actions" },
      action("Quote on this basis", () => quoteOn(basis)),
      action("Download the basis", () => download(basis)),
      action(rival ? `Keep, in place of the earlier ${nameOf(rival)}` : "Keep in this browser", () => {
        keep(basis);
        return "Kept.";
      }))));
}

function listKept() {
  const place = document.getElementById("kept-bases");
  place.hidden = !keptBases().length;
  place.querySelector("ul").replaceChildren(...keptBases().map((basis) => {
    const name = nameOf(basis);
    const link = (words, work) => action(words, work, { class: "link", "aria-label": `${words} ${name}` });
    return html("li", {},
      html("strong", {}, name),
      link("Quote on", () => quoteOn(basis)),
      link("Download", () => download(basis)),
      link("Remove", () => {
        if (confirm(`Remove ${name} from this browser? A design that is on it stays on it until you choose another.`)) forget(basis.id);
      }));
  }));
}

async function reload(signal, display) {
  const [file] = fields.file.files;
  if (!file) throw refuse("/file", "Choose a file.");
  const saved = await new Response(file).json().catch(() => null);
  if (saved?.constructor !== Object) throw refuse("/file", "This is not a basis in JSON. For a table or experience, change “I have”.");
  await checkBasis(saved, signal).catch((error) => { throw refuse("/file", error.message); });
  const basis = { ...saved, id: saved.id ?? "my-basis" };
  display(basisCard(basis, (basis.caveats ?? []).map((detail) => ({ detail }))));
}

async function calibrate(signal, display) {
  const file = chosenFile(form);
  const [route, options, cards] = {
    experience: ["basis", () => ({ by_sex: !fields.pool.checked, roles: rolesIn(fields), laws: lawsIn(fields.laws) }), ({ report }) => fitCards(report)],
    panel: ["panel", () => ({ ...panelModel(fields), roles: rolesIn(fields) }), panelCards],
    "life-table": ["life-table", () => ({ close: fields.close.checked, ...numbers(fields, "per", "table") }), ({ basis }) => tableCard(basis, signal)],
  }[fields.kind.value];
  const title = fields.basis_name.value.trim();
  if (!title) throw refuse("/title", "Type a name.");
  const stated = Object.entries({ id: idFrom(title), title, ...options() }).filter(([, value]) => value !== undefined);
  const result = await screen.read(file, (answers) => call(`calibration/${route}`, { body: { ...answers, ...Object.fromEntries(stated) }, file, signal }));
  const { basis, warnings, rejected = [] } = result;
  display(
    basisCard(basis, warnings),
    rowsLeftOut("Rows left out of the fit", rejected, form),
    await cards(result));
}

const work = (signal, display) => (fields.kind.value === "saved" ? reload : calibrate)(signal, display);
connect(form, document.getElementById("data-results"), work);
offerSample(form);
keepUploadForm(form);
fields.kind.addEventListener("input", () => {
  suitKind();
  screen.resume(); // a reading is of one kind of file
});
addEventListener("bases-changed", listKept);
suitKind();
listKept();
