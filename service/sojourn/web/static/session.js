// What survives a reload. Each form's work is kept for as long as the browser's tab is open, and a
// form whose work could not be restored gives no figure until its user has seen why.

import { refuse } from "./api.js";
import { html } from "./dom.js";

const LOST = "This browser could not keep what was entered here, so the form has gone back to its defaults.";
const isReturn = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
const unkept = new Set(); // the forms whose latest work is not in storage

/** Whether storage took it. If not, what was there goes, as it would bring back older work. */
function write(key, text) {
  try {
    sessionStorage.removeItem(key);
    sessionStorage.setItem(key, text);
    return true;
  } catch {
    return false;
  }
}

function read(key) {
  try {
    const text = sessionStorage.getItem(key);
    if (text) return { ...JSON.parse(text) };
    // An empty place proves that there was no work only if work could have been put there.
    return isReturn && !write(key, JSON.stringify({}).padEnd(2 * LOST.length)) ? { lost: LOST } : {};
  } catch {
    return isReturn ? { lost: LOST } : {};
  }
}

/** A form's memory. `saved` is what it was last given to `keep`, before this page loaded. */
export function memoryOf(form) {
  const key = `sojourn.${form.id}`;
  let { work, lost } = read(key);

  function store() {
    if (write(key, JSON.stringify({ work, lost }))) unkept.delete(key);
    else {
      unkept.add(key);
      write(key, JSON.stringify({ lost: LOST }));
    }
    document.getElementById("not-kept").hidden = !unkept.size;
  }

  const memory = {
    saved: work,
    get lost() { return lost; },
    keep(latest) {
      work = latest;
      store();
    },
    lose(reason) {
      lost = reason;
      store();
    },
    carryOn() { lost = undefined; },
    /** Call before working out a figure. */
    check() {
      if (lost) throw refuse("", `${lost} Check the form, then press “${form.querySelector("button:not([type])").textContent}”.`);
    },
  };
  for (const type of ["input", "submit"]) form.addEventListener(type, memory.carryOn, { capture: true });
  // Back can revive a whole earlier page, whose work has since been overtaken.
  addEventListener("pageshow", ({ persisted }) => {
    if (persisted && !unkept.has(key) && JSON.stringify(read(key).work) !== JSON.stringify(work)) location.reload();
  });
  return memory;
}

const named = (place) => [...place.querySelectorAll("[name]:not([type=file])")];
const content = (field) => (field.type === "checkbox" ? "checked" : "value");

export const entriesIn = (place) => Object.fromEntries(named(place).map((field) => [field.name, field[content(field)]]));

export function enter(place, entries) {
  for (const field of named(place)) if (field.name in entries) field[content(field)] = entries[field.name];
}

/** Keeps a form that uploads a file. A browser cannot keep the file, so it is asked for again by name. */
export function keepUploadForm(form) {
  const memory = memoryOf(form);
  const inputs = [...form.querySelectorAll("[type=file]")];
  const wanted = { ...memory.saved?.files };
  const reminder = html("p", { class: "notice", role: "status" });
  form.querySelector("h2").after(reminder);

  function remind() {
    const names = Object.values(wanted).map((name) => `“${name}”`).join(" and ");
    reminder.textContent = memory.lost ?? (names && `A reload keeps no files, nor answers about them. Choose ${names} again.`);
    reminder.hidden = !reminder.textContent;
  }

  function keep() {
    const chosen = inputs.filter(({ files }) => files.length).map(({ name, files }) => [name, files[0].name]);
    for (const [name] of chosen) delete wanted[name];
    memory.keep({ entries: entriesIn(form), files: { ...wanted, ...Object.fromEntries(chosen) } });
    remind();
  }

  enter(form, memory.saved?.entries ?? {});
  for (const type of ["input", "submit"]) form.addEventListener(type, keep);
  remind();
}
