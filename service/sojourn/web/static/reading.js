// How an upload was read, and lists from which to settle what could not be.

import { control } from "./controls.js";
import { refuse } from "./api.js";
import { action, card, hint, html, saveJson, sentence, table, wide } from "./dom.js";

/** A result's `read_as`: where the headings were found, and what each was taken to mean. */
export function headingsRead({ sheet, sheets, heading_row: row, columns }, meaningOf = sentence) {
  const names = (sheets.length ? sheets : [sheet]).filter(Boolean).map((each) => `“${each}”`).join(", ");
  return [
    hint(`The headings are in row ${row}${names && ` of ${names}`}.`),
    table(["Your heading", "Read as"], columns.map(({ heading, meaning, unit }) => [heading, meaningOf(meaning) + (unit ? ` (${unit})` : "")])),
  ];
}

const KIND = "sojourn-reading";

/** Saves `read_as.settings`, which read the next such file in the same way and guess nothing more. */
export const saveReading = ({ settings }) => html("div", { class: "actions" },
  action("Save this reading", () => saveJson({ ...settings, strict: true }, `${KIND}.json`)));

export const readingCard = (read) => read && wide(card("", html("details", {}, html("summary", {}, "How the file was read"), headingsRead(read), saveReading(read))));

export const savedReadingField = () => html("label", { class: "wide" },
  html("span", {}, "Saved reading ", html("small", {}, "optional, from “How the file was read”")),
  html("input", { type: "file", name: "saved_reading", accept: ".json", "data-pointer": "/strict /units" }));

/** The settings, on top of the form's saved reading if one is chosen. */
export async function withSavedReading(form, settings) {
  const [file] = form.elements.saved_reading.files;
  if (!file) return settings;
  const kept = await new Response(file).json().catch(() => null);
  if (kept?.strict !== true) throw refuse("/strict", "This is not a saved reading. Choose the file that “Save this reading” gave you.");
  const given = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
  const merged = ["columns", "values", "units", "where"].map((name) => [name, { ...kept[name], ...given[name] }]);
  return { ...kept, ...given, ...Object.fromEntries(merged), ignore: [...kept.ignore ?? [], ...given.ignore ?? []] };
}

function questionsIn({ setting, key, words, options }) {
  if (!options?.length) return [];
  if (!key) return setting === "kind" ? [{ path: [setting], label: "Are the figures q (chances of dying) or m (central rates)?", options }] : [];
  if (setting === "values") return (words ?? []).map((word) => ({ path: [setting, key, word], label: `What does “${word}” mean?`, options }));
  const label = { columns: `Which column is the ${key.replaceAll("_", " ")}?`, where: `Which “${key}” should be read?`, units: `What is the ${key.replaceAll("_", " ")} in?` }[setting];
  return label ? [{ path: [setting, key], label, options }] : [];
}

/** Wraps a call that uploads the form's file: answers go into its settings, and its suggestions become questions. */
export function asking(form) {
  const place = form.querySelector("[data-questions]");
  const asked = new Map(); // by path, as JSON: its list
  let about;
  form.querySelector(":scope > details > .fields").append(savedReadingField());
  function ask(faults) {
    for (const { path, label, options } of faults.flatMap(({ suggestion }) => questionsIn(suggestion ?? {}))) {
      if (asked.has(JSON.stringify(path))) continue;
      const question = control({ label, wide: true, options: [["", "Choose…"], ...options.map((each) => [each, each])] });
      question.addEventListener("change", () => form.requestSubmit());
      asked.set(JSON.stringify(path), question.querySelector("select"));
      place.append(question);
    }
  }

  return async (file, body, upload) => {
    if (file !== about) {
      about = file;
      asked.clear();
      place.replaceChildren();
    }
    for (const [text, { value }] of asked) {
      const path = JSON.parse(text);
      const last = path.pop();
      if (value) path.reduce((inner, step) => (inner[step] = Object.assign(Object.create(null), inner[step])), body)[last] = value;
    }
    Object.assign(body, await withSavedReading(form, body));
    const result = await upload().catch((error) => {
      ask(error.errors ?? []);
      throw error;
    });
    ask([...result.warnings, ...(result.rejected ?? [])]);
    return result;
  };
}
