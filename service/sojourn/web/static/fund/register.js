// Which register is in use. A browser forgets a chosen file on reload, so its name is kept, and
// nothing is valued until it is chosen again or let go. Its people are never kept.

import { refuse } from "../api.js";
import { show } from "../forms.js";
import { Answers } from "../reading/answers.js";
import { readingScreen } from "../reading/screen.js";
import { announce } from "./fields.js";
import { form, today } from "./form.js";
import { setGapAnswers } from "./gaps.js";
import { answerAgain, meaningOf } from "./reading.js";
import { roles } from "./roles.js";

const { file: input, on } = form.elements;
export const screen = readingScreen(form, form.querySelector("#reading"), { live: true, meaningOf });
const drop = form.querySelector("#drop-register");
const SAMPLE = "sample-register.csv";

let sample; // the file, if it was fetched here
/** What was kept of a register that has not been chosen again. One with no name may never have been. */
let awaited = null;
/** Past claims that were weighed against a register say nothing of made-up families. */
let claimsAreRegisters = false;

const hasClaims = () => roles.some(({ claims }) => claims.querySelector("input").value.trim());
const sourceNow = () => (!input.files.length ? "typical" : input.files[0] === sample ? "sample" : "register");

function choose(control, file) {
  const chosen = new DataTransfer();
  chosen.items.add(file);
  control.files = chosen.files;
}

async function fetchSample() {
  const response = await fetch("samples/register.csv").catch(() => null);
  if (!response?.ok) throw refuse("/file", "The sample could not be fetched. Try again.");
  const file = new File([await response.blob()], SAMPLE);
  if (!awaited?.isSample) return; // another file was chosen meanwhile
  choose(input, file);
  [sample] = input.files;
  fileChanged();
}

function layOut() {
  const inUse = input.files.length > 0 || awaited !== null;
  show(form.elements.members, !inUse);
  form.querySelector("#no-register").hidden = inUse;
  form.querySelector("#with-register").hidden = !inUse;
  drop.textContent = !awaited ? "Remove the file" : awaited.name ? "Go on without it" : "I have no register";
}

function fileChanged() {
  const [file] = input.files;
  const { saved, settings } = awaited?.reading ?? screen.work;
  // A fund's words mean the same in next year's file; its sheets, columns and dates may not.
  const values = { ...saved?.settings.values, ...settings.values };
  screen.resume(file, file && { saved, settings: file.name === awaited?.name ? settings : { ...saved?.settings, values } });
  if (!awaited || file?.name !== awaited.name) setGapAnswers(); // they were said of another register
  if (awaited && file?.name !== awaited.name) on.value = today();
  awaited = null;
  layOut();
}

/** The file to value, if any; what it is; and whether the past claims must be left out. */
export async function inUse() {
  if (awaited?.isSample) await fetchSample();
  if (awaited) {
    throw refuse("/file", awaited.name
      ? `Choose “${awaited.name}” again: this browser does not keep a register's people.`
      : "If your past claims are those of a register, choose it again. If not, say so below.");
  }
  const source = sourceNow();
  return { file: input.files[0], source, claimsSetAside: claimsAreRegisters && source !== "register" };
}

export function registerToKeep() {
  const [file] = input.files;
  const register = !file ? awaited : {
    name: file.name, isSample: file === sample, reading: screen.work, on: on.value === today() ? undefined : on.value,
  };
  return { register, claimsAreRegisters };
}

/** Rules kept by release 1.1.0 do not say whether their claims were a register's, so that is asked. */
export function restoreRegister({ register = hasClaims() ? {} : null, claimsAreRegisters: tied = false }) {
  [awaited, claimsAreRegisters] = [register && { reading: readingOfRelease12(register), ...register }, tied];
  if (register?.on) on.value = register.on;
  layOut();
}

function readingOfRelease12({ savedReading, answers: given = [] }) {
  const saved = savedReading && { name: savedReading.name, settings: JSON.parse(savedReading.text) };
  const answers = new Answers(saved?.settings);
  for (const each of given) answerAgain(answers, each);
  return { saved, settings: answers.settings };
}

input.addEventListener("input", fileChanged);
form.addEventListener("reading-loaded", () => announce(form));
form.addEventListener("input", () => {
  claimsAreRegisters = hasClaims() && (claimsAreRegisters || sourceNow() === "register" || Boolean(awaited?.name && !awaited.isSample));
});
form.querySelector("[data-sample]").addEventListener("click", () => {
  awaited = { name: SAMPLE, isSample: true, reading: { settings: {} } };
  announce(form);
  input.focus();
});
drop.addEventListener("click", () => {
  input.value = "";
  announce(input);
  input.focus();
});
