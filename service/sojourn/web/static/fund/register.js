// Which register is in use. A browser forgets a chosen file on reload, so its name is kept, and
// nothing is valued until it is chosen again or let go. Its people are never kept.

import { refuse } from "../api.js";
import { show } from "../forms.js";
import { announce } from "./fields.js";
import { form, today } from "./form.js";
import { answersGiven, forgetFile, recall } from "./reading.js";
import { roles } from "./roles.js";

const { file: input, saved_reading: readingInput, on } = form.elements;
const drop = form.querySelector("#drop-register");
const SAMPLE = "sample-register.csv";

let sample; // the file, if it was fetched here
/** What was kept of a register that has not been chosen again. One with no name may never have been. */
let awaited = null;
let savedReading; // {name, text}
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
  const before = awaited?.answers ?? answersGiven();
  forgetFile();
  // A fund's words mean the same in next year's file; its sheets, columns and dates may not.
  recall(before.filter(({ aboutWords }) => file && (aboutWords || file.name === awaited?.name)));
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
    name: file.name, isSample: file === sample, answers: answersGiven(), savedReading, on: on.value === today() ? undefined : on.value,
  };
  return { register, claimsAreRegisters };
}

/** Rules kept by release 1.1.0 do not say whether their claims were a register's, so that is asked. */
export function restoreRegister({ register = hasClaims() ? {} : null, claimsAreRegisters: tied = false }) {
  [awaited, claimsAreRegisters, savedReading] = [register, tied, register?.savedReading];
  if (register?.on) on.value = register.on;
  if (savedReading) choose(readingInput, new File([savedReading.text], savedReading.name));
  layOut();
}

input.addEventListener("input", fileChanged);
readingInput.addEventListener("change", async () => {
  const [file] = readingInput.files;
  const text = await file?.text();
  // Only a reading is kept, lest the register itself was chosen here by mistake.
  savedReading = /^\s*\{[^]*"strict": *true/.test(text) ? { name: file.name, text } : undefined;
  announce(form);
});
form.addEventListener("input", () => {
  claimsAreRegisters = hasClaims() && (claimsAreRegisters || sourceNow() === "register" || Boolean(awaited?.name && !awaited.isSample));
});
form.querySelector("[data-sample]").addEventListener("click", () => {
  awaited = { name: SAMPLE, isSample: true, answers: [] };
  announce(form);
  input.focus();
});
drop.addEventListener("click", () => {
  input.value = readingInput.value = "";
  savedReading = undefined;
  announce(input);
  input.focus();
});
