// The one screen on which any tab's file is settled: what each column is, and what was left open.

import { refuse } from "../api.js";
import { action, counted, hint, html, saveJson, sentence, whole } from "../dom.js";
import { Answers, savedReadingIn } from "./answers.js";
import { columnList } from "./columns.js";
import { FORM_QUESTIONS, questionControl, questionsFor, sheetQuestion } from "./questions.js";

function summaryOf({ sheet, sheets, heading_row: row, rows }) {
  const names = (sheets.length ? sheets : [sheet]).filter(Boolean).map((each) => `“${each}”`).join(", ");
  const fates = { used: "used", rejected: "rejected", left: "no longer in force", passed_over: "passed over" };
  const counts = Object.entries(fates).filter(([fate]) => rows?.[fate]).map(([fate, words]) => `${whole(rows[fate])} ${words}`);
  return hint(`The headings are in row ${row}${names && ` of ${names}`}.${rows ? ` Of ${counted(rows.in_file, "row", "rows")}: ${counts.join(", ")}.` : ""}`);
}

/**
 * Draws the screen in `place`, within `form`. An answer reads the file again: a `live` form does that itself.
 * `meaningOf` gives a column's name in the tab's own words.
 */
export function readingScreen(form, place, { live = false, meaningOf = sentence, name = "saved_reading" } = {}) {
  const asked = html("div", { class: "questions" });
  const account = html("div");
  const details = html("details", { hidden: "" }, html("summary", {}, "How the file was read"), account);
  const chooser = html("input", { type: "file", name, accept: ".json", "data-pointer": "/strict", input: load });
  const inUse = html("p", { class: "hint", hidden: "" });
  place.classList.add("reading");
  place.append(asked, details,
    html("details", {}, html("summary", {}, "Read it as last time"), html("label", {}, html("span", {}, "Saved reading ", html("small", {}, "from “How the file was read”")), chooser)),
    inUse);
  let answers = new Answers();
  let questions = [];
  let saved; // {name, settings}
  let loading; // a saved reading that has just been chosen
  let about; // the file that the answers are for

  function use(reading) {
    saved = reading;
    inUse.hidden = !saved;
    const remove = () => {
      use(undefined);
      start();
      inUse.dispatchEvent(new Event("input", { bubbles: true }));
    };
    inUse.replaceChildren(`Read as “${saved?.name}” says, with any answers above. `, html("button", { type: "button", class: "link", click: remove }, "Remove the saved reading"));
    if (!saved) chooser.value = "";
  }

  function start(settings = saved?.settings) {
    answers = new Answers(settings);
    questions = [];
    asked.replaceChildren();
    details.hidden = true;
    loading = undefined;
  }

  function load() {
    const [file] = chooser.files;
    if (!file) return;
    loading = savedReadingIn(file).then((settings) => {
      use({ name: file.name, settings });
      start();
      form.dispatchEvent(new Event("reading-loaded"));
    });
    loading.catch(() => {}); // it is shown when the file is next read
  }

  function draw(findings, outline, read) {
    const focused = place.contains(document.activeElement) && document.activeElement.ariaLabel;
    questions = questionsFor(findings, questions, answers, outline?.sheets ?? [], meaningOf);
    asked.replaceChildren(...questions.map((each) => questionControl(each, answers)));
    const others = [...(outline?.sheets.length > 1 ? [sheetQuestion(outline.sheets)] : []), ...FORM_QUESTIONS].filter(({ label }) => questions.every((each) => each.label !== label));
    const save = () => saveJson({ ...read.settings, strict: true }, "sojourn-reading.json");
    account.replaceChildren(...[
      read && summaryOf(read),
      outline && columnList(outline, answers, meaningOf),
      html("details", {}, html("summary", {}, "Sheets, dates and numbers"), html("div", { class: "others" }, others.map((each) => questionControl(each, answers, "Work it out")))),
      read && html("div", { class: "actions" }, action("Save this reading", save)),
    ].filter(Boolean));
    details.hidden = false;
    details.open ||= Boolean(outline?.columns.some(({ use: fate }) => fate === "unread"));
    if (focused) [...place.querySelectorAll("[aria-label]")].find((each) => each.ariaLabel === focused)?.focus();
  }

  place.addEventListener("input", () => live || !about || setTimeout(() => form.requestSubmit()));

  return {
    /** Gives `upload` the answers as settings, and then shows how its file was read, or why not. */
    async read(file, upload) {
      await loading;
      if (file !== about) start();
      about = file;
      try {
        const result = await upload(answers.settings);
        draw([...result.warnings, ...(result.rejected ?? [])], result.read_as?.outline, result.read_as);
        return result;
      } catch (error) {
        if (error.outline || error.errors?.some(({ suggestion, pointer }) => suggestion || pointer === "/encoding")) draw(error.errors, error.outline);
        throw error;
      }
    },
    /** For a tab that keeps its work: the saved reading in use, and the answers on top of it. */
    get work() { return { saved, settings: answers.settings }; },
    resume(file, work = {}) {
      use(work.saved);
      start(work.settings);
      about = file;
    },
    unanswered: () => [...asked.querySelectorAll("select"), ...account.querySelectorAll(".unread > select")].find(({ value }) => !value),
  };
}

export function chosenFile(form, name = "file") {
  const [file] = form.elements[name].files;
  if (!file) throw refuse("/file", "Choose a file, or try the sample.");
  return file;
}
