// How an upload was read, and lists from which to settle what could not be.

import { control } from "./controls.js";
import { card, hint, html, sentence, table, wide } from "./dom.js";

/** A result's `read_as`: where the headings were found, and what each was taken to mean. */
export function headingsRead({ sheet, sheets, heading_row: row, columns }, meaningOf = sentence) {
  const names = (sheets.length ? sheets : [sheet]).filter(Boolean).map((each) => `“${each}”`).join(", ");
  return [
    hint(`The headings are in row ${row}${names && ` of ${names}`}.`),
    table(["Your heading", "Read as"], columns.map(({ heading, meaning, unit }) => [heading, meaningOf(meaning) + (unit ? ` (${unit})` : "")])),
  ];
}

export const readingCard = (read) => read && wide(card("", html("details", {}, html("summary", {}, "How the file was read"), headingsRead(read))));

function questionsIn({ setting, key, words, options }) {
  if (!key || !options?.length) return [];
  if (setting === "values") return (words ?? []).map((word) => ({ path: [setting, key, word], label: `What does “${word}” mean?`, options }));
  const label = { columns: `Which column is the ${key.replaceAll("_", " ")}?`, where: `Which “${key}” should be read?` }[setting];
  return label ? [{ path: [setting, key], label, options }] : [];
}

/** Wraps a call that uploads the form's file: answers go into its settings, and its suggestions become questions. */
export function asking(form) {
  const place = form.querySelector("[data-questions]");
  const asked = new Map(); // by path, as JSON: its list
  let about;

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
    const result = await upload().catch((error) => {
      ask(error.errors ?? []);
      throw error;
    });
    ask([...result.warnings, ...(result.rejected ?? [])]);
    return result;
  };
}
