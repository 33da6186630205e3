// The Your data page: a basis is fitted or reloaded, and then kept, downloaded or quoted on.

import { call, refuse } from "../api.js";
import { checkBasis, forget, isKept, keep, keptBases } from "../bases.js";
import { action, card, headline, html, notices, rowsLeftOut, saveJson, wide } from "../dom.js";
import { connect, numbers, offerSample, show, upload } from "../forms.js";
import { quoteOn } from "../quote/page.js";
import { asking, readingCard } from "../reading.js";
import { fitCards, tableCard } from "./fit.js";

const form = document.getElementById("data-form");
const fields = form.elements;
const ask = asking(form);
const HELP = {
  experience: "CSV or Excel, with the columns from, to, age, sex, events and exposure. Exposure is the years lived in the state left. To get these from dated records, use the API's /v1/calibration/exposure.",
  "life-table": "XTbML, CSV or Excel, with age and either q (the chance of dying) or l (the number living), or a column for each sex.",
  saved: "A basis downloaded from this page, or any basis file in JSON.",
};

function suitKind() {
  const kind = fields.kind.value;
  document.getElementById("data-help").textContent = HELP[kind];
  for (const part of form.querySelectorAll("[data-for-fitting]")) part.hidden = kind === "saved";
  if (kind !== "saved") form.querySelector("a[download]").href = `samples/${kind}.csv`;
  for (const name of ["close", "per", "table"]) show(fields[name], kind === "life-table");
  show(fields.pool, kind === "experience");
  form.querySelector(":scope > button").textContent = kind === "saved" ? "Load the basis" : "Make the basis";
}

const download = (basis) => saveJson(basis, `${basis.id}.json`);

function basisCard(basis, warnings) {
  const wouldReplace = !isKept(basis) && keptBases().some(({ id }) => id === basis.id);
  return wide(card("",
    headline(["Your basis", basis.id], ["States", basis.states.join(", ")], ["Ages", `${basis.ages.min} to ${basis.ages.max}`]),
    notices(warnings, form),
    html("div", { class: "actions" },
      action("Quote on this basis", () => quoteOn(basis)),
      action("Download the basis", () => download(basis)),
      action(wouldReplace ? `Keep, in place of the earlier ${basis.id}` : "Keep in this browser", () => {
        keep(basis);
        return "Kept.";
      }))));
}

function listKept() {
  const place = document.getElementById("kept-bases");
  const button = (words, id, click) => html("button", { type: "button", class: "link", "aria-label": `${words} ${id}`, click }, words);
  place.hidden = !keptBases().length;
  place.querySelector("ul").replaceChildren(...keptBases().map((basis) => html("li", {},
    html("strong", {}, basis.id),
    button("Quote on", basis.id, () => quoteOn(basis)),
    button("Download", basis.id, () => download(basis)),
    button("Remove", basis.id, () => confirm(`Remove ${basis.id} from this browser?`) && forget(basis.id)))));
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
  const { file, reading } = upload(form);
  const isTable = fields.kind.value === "life-table";
  const options = isTable ? { close: fields.close.checked, ...numbers(fields, "per", "table") } : { by_sex: !fields.pool.checked };
  const body = { id: fields.basis_id.value.trim(), ...reading, ...options };
  const { basis, warnings, report, rejected = [], read_as: read } = await ask(file, body, () => call(`calibration/${isTable ? "life-table" : "basis"}`, { body, file, signal }));
  display(
    basisCard(basis, warnings),
    rowsLeftOut("Rows left out of the fit", rejected, form),
    isTable ? await tableCard(basis, signal) : fitCards(report),
    readingCard(read));
}

const work = (signal, display) => (fields.kind.value === "saved" ? reload : calibrate)(signal, display);
offerSample(form, connect(form, document.getElementById("data-results"), work));
fields.kind.addEventListener("input", suitKind);
addEventListener("bases-changed", listKept);
suitKind();
listKept();
