// The Tariffs page: any served tariff, on a form drawn only from its listing, as a portal would.

import { Refusal, asCurl, call, refuse } from "../api.js";
import { card, hint, html, wide } from "../dom.js";
import { connect } from "../forms.js";
import { enter, entriesIn, memoryOf } from "../session.js";
import { answerCard } from "./answer.js";
import { listing, outline, readListing, tariffOptions } from "./listing.js";
import { drawQuestions, placesIn, questionIn } from "./questions.js";
import { quotationActions } from "./quotation.js";
import "./schedule.js";

const form = document.getElementById("tariffs-form");
const fields = form.elements;
const questions = document.getElementById("tariff-questions");
const memory = memoryOf(form);
const answers = new Map(memory.saved?.answers); // by tariff, so that trying another loses none
let chosenId = memory.saved?.chosenId;
let drawn; // the tariff whose questions are on show
let isUntouched; // and whether none has been answered yet

const captions = (place) => Object.fromEntries([...place.querySelectorAll("[name]")].map((field) => [field.name, field.closest("label").querySelector("span").firstChild.textContent + (field.dataset.per ?? "")]));

function keep() {
  const places = placesIn(questions);
  if (drawn && !isUntouched) {
    const roles = places.map(({ dataset }) => dataset.role).filter(Boolean);
    answers.set(drawn.id, { fingerprint: drawn.fingerprint, roles, entries: places.map(entriesIn), captions: places.map(captions) });
  }
  memory.keep({ chosenId, answers: [...answers] });
}

/** A new version keeps an answer only under the same caption, as it may mean something else by it. */
function draw(tariff) {
  const earlier = answers.get(tariff.id);
  questions.replaceChildren(...drawQuestions(tariff, earlier?.roles.length ? earlier.roles : undefined, () => form.dispatchEvent(new Event("input"))));
  [drawn, isUntouched] = [tariff, !earlier];
  const places = placesIn(questions);
  for (const [at, place] of places.length === earlier?.entries.length ? places.entries() : []) {
    const [before, now] = [earlier.captions?.[at], captions(place)];
    enter(place, Object.fromEntries(Object.entries(earlier.entries[at]).filter(([name]) => before?.[name] === now[name])));
  }
  if (earlier && earlier.fingerprint !== tariff.fingerprint) memory.lose("This tariff has changed since you answered it, and may ask other questions.");
}

listing.addEventListener("change", () => {
  fields.tariff.replaceChildren(...tariffOptions());
  fields.tariff.value = chosenId ??= fields.tariff.options[0]?.value;
});

function drawChosen() {
  const tariff = listing.tariffs.get(chosenId);
  if (tariff && (!drawn || outline([tariff]) !== outline([drawn]))) draw(tariff);
  return tariff;
}

async function work(signal, display) {
  await readListing(signal);
  const tariff = drawChosen();
  if (!tariff && chosenId) throw refuse("", `The tariff “${chosenId}” is no longer on sale.${listing.tariffs.size ? " Choose another." : ""}`);
  if (!tariff) {
    return display(wide(card("No tariffs are on sale", hint("Save a design from the Quote page, put it in the folder that SOJOURN_TARIFFS_DIR names, and reload the service."))));
  }
  keep();
  const [route, body] = [`tariffs/${tariff.id}/quotes`, questionIn(questions, tariff)];
  memory.check();
  try {
    const quote = await call(route, { body, signal });
    display(answerCard(tariff, quote, quotationActions(route, body, quote)), wide(card("What a portal would send", html("pre", { tabindex: 0 }, asCurl(route, body)))));
  } catch (error) {
    // A new form is not at fault for being empty.
    if (!(isUntouched && error instanceof Refusal && error.errors[0].code === "missing")) throw error;
    display();
  }
}

fields.tariff.addEventListener("input", () => {
  keep();
  chosenId = fields.tariff.value;
  drawChosen();
});
for (const type of ["input", "submit"]) form.addEventListener(type, ({ target }) => { isUntouched &&= target === fields.tariff; });
form.addEventListener("input", keep);
export const run = connect(form, document.getElementById("tariffs-results"), work, { live: true, clears: true });
listing.addEventListener("news", () => run());
