// Reading fields, and running a form's request so that only its latest answer is shown.

import { Refusal, refuse } from "./api.js";
import { explained, html } from "./dom.js";

const pointers = (field) => field.dataset.pointer.split(" ").filter(Boolean);

/** A field's number, divided by its data-per; undefined if it is empty or hidden. 4% is 40 per 1,000. */
export function number(field) {
  const written = field.value.trim();
  if (!written || field.closest("label").hidden) return undefined;
  const text = written.replace(/ *(%|\/[=-])$/, "");
  const pointer = pointers(field).at(-1);
  const per = Number(field.dataset.per ?? 1);
  const isPercent = written.endsWith("%");
  if (isPercent && per % 100) throw refuse(pointer, "This is not a percentage. Type a plain number.");
  if (!/^-?([1-9]\d{0,2}([, ]\d{3})+|\d+|(?=\.\d))(\.\d*)?$/.test(text)) {
    throw refuse(pointer, "Type a number, such as 20,800 or 4.5.");
  }
  const value = Number(text.replace(/[, ]/g, "")) * (isPercent ? per / 100 : 1);
  // The API speaks in fractions, so limits in other units are explained here.
  const [low, high] = field.dataset.range?.split(" ").map(Number) ?? [];
  if (value < low || value > high) throw refuse(pointer, `Type a number from ${low} to ${high}.`);
  return value / per;
}

/** A date field's value. A browser gives none for 31 November, but that is not the same as none typed. */
export function date(field) {
  if (field.validity.badInput) throw refuse(pointers(field).at(-1), "This is not a real date. Complete it, or clear it.");
  return field.value || undefined;
}

export const numbers = (fields, ...names) => Object.fromEntries(names.map((name) => [name, number(fields[name])]));

export function show(field, visible) {
  field.closest("label").hidden = !visible;
}

export function clearErrors(form) {
  for (const note of form.querySelectorAll("label .error")) note.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  const general = form.querySelector(":scope > .error");
  general.hidden = true;
  general.textContent = "";
}

/** Each error goes beside the field whose pointer matches most of it. */
function showErrors(form, others, errors) {
  const candidates = [form, ...others]
    .flatMap((each) => [...each.querySelectorAll("label:not([hidden]) [data-pointer]")])
    .flatMap((field) => pointers(field).map((pointer) => ({ field, pointer })))
    .sort((a, b) => b.pointer.length - a.pointer.length);
  const general = form.querySelector(":scope > .error");
  for (const error of errors.slice(0, 5)) {
    const { pointer } = error;
    // A fault in a setting appears beside its own control, so only the file's need directions.
    const detail = pointer === "/file" ? explained(error, form) : error.detail;
    const field = candidates.find((each) => `${pointer}/`.startsWith(`${each.pointer}/`))?.field;
    if (field && (field.form === form || !field.ariaInvalid)) {
      field.ariaInvalid = "true";
      field.closest("label").append(html("span", { class: "error", role: "alert" }, detail));
      for (let part = field.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
    }
    if (field?.form !== form) {
      general.hidden = false;
      general.append(field ? `Mend the marked field above: ${detail}\n` : `${detail}\n`);
    }
  }
}

/** On a phone the answer is below its form, and after a long form it is above. */
function bringIntoView(results) {
  const { top } = results.getBoundingClientRect();
  if (top < 0 || top > innerHeight * 0.7) results.scrollIntoView();
}

/**
 * `work(signal, display)` makes the calls and passes cards to `display`. Any edit withdraws the
 * request in flight; a `live` form then sends a new one, and dims its old answer meanwhile unless it
 * `clears` it. `others` are forms that it also reads.
 */
export function connect(form, results, work, { live = false, clears = !live, others = [] } = {}) {
  const progress = form.querySelector("progress");
  let latest = new AbortController();
  let timer;

  function setBusy(busy) {
    progress.hidden = !busy;
    results.ariaBusy = String(busy);
  }

  function withdraw() {
    clearTimeout(timer);
    latest.abort();
    latest = new AbortController();
  }

  async function run({ reveal = false } = {}) {
    withdraw();
    const { signal } = latest;
    clearErrors(form);
    setBusy(true);
    try {
      await work(signal, (...cards) => {
        signal.throwIfAborted();
        results.replaceChildren(...cards.flat().filter(Boolean));
        results.ariaBusy = "false";
        if (reveal) bringIntoView(results);
      });
    } catch (error) {
      if (signal.aborted) return;
      results.replaceChildren(); // an old figure beside new inputs would mislead
      showErrors(form, others, error instanceof Refusal ? error.errors : [{ pointer: "", detail: String(error) }]);
      if (reveal) form.querySelector(".error:not([hidden])")?.scrollIntoView({ block: "center" });
    }
    if (!signal.aborted) setBusy(false);
  }

  function edited() {
    withdraw();
    setBusy(live);
    if (live) timer = setTimeout(run, 250);
    if (clears) results.replaceChildren();
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    run({ reveal: Boolean(event.submitter) });
  });
  form.addEventListener("input", edited);
  // No input event comes while a date is half typed or impossible.
  form.addEventListener("keyup", ({ target, key }) => target.type === "date" && !["Tab", "Enter"].includes(key) && edited());
  for (const other of others) other.querySelector("details").addEventListener("input", edited);
  return run;
}

/** "a = b; c = d" as an object. */
export function pairs(field) {
  const entries = field.value.split(";").filter((pair) => pair.trim()).map((pair) => pair.split("=").map((part) => part.trim()));
  if (entries.some((pair) => pair.length !== 2)) throw refuse(field.dataset.pointer, "Write each pair with = in it, and ; between pairs.");
  return Object.fromEntries(entries);
}

export function offerSample(form) {
  form.querySelector("[data-sample]").addEventListener("click", async () => {
    const { href } = form.querySelector("a[download]");
    const chosen = new DataTransfer();
    chosen.items.add(new File([await (await fetch(href)).blob()], href.split("/").pop()));
    form.elements.file.files = chosen.files;
    form.requestSubmit(form.querySelector(":scope > button"));
  });
}
