// The committee's report. It is laid out unseen at the paper's width, and is all that prints.

import { hint, html, sentence, table } from "../dom.js";
import { path, pathTitle, shares, verdict, warningsOf, whom } from "./answer.js";

const MOST_WARNINGS = 8; // of each severity
const PAGE_HEIGHT = 920; // in CSS pixels, within the margins of A4 or Letter

const list = (lines) => html("ul", {}, lines.map((line) => html("li", {}, line)));

/** Shrink a sheet that many roles have made too long. */
function fit(sheet) {
  for (let zoom = 1; zoom > 0.3; zoom -= 0.04) {
    sheet.style.zoom = zoom;
    if (sheet.offsetHeight * zoom <= PAGE_HEIGHT) return;
  }
}

export function report(answer) {
  const { result, title, currency, settings } = answer;
  const { summary } = result;
  const notes = warningsOf(result, "note").slice(0, MOST_WARNINGS).map((each) => each.detail);
  const unshown = result.warnings.length - notes.length - Math.min(warningsOf(result, "serious").length, MOST_WARNINGS);
  const day = new Date(settings.on ? `${settings.on}T12:00` : Date.now()).toLocaleDateString("en-GB", { dateStyle: "long" });
  const sheets = [
    html("div", { class: "sheet" },
      html("h2", { class: "title" }, title ?? "Benevolent fund"),
      hint(`Report to the committee, as at ${day}. ${whom(answer)}${currency ? ` Amounts are in ${currency}.` : ""}`),
      verdict(answer, MOST_WARNINGS),
      html("h2", {}, pathTitle(answer)), path(answer),
      html("h2", {}, "Where the money goes"), shares(answer), html("p", {}, answer.adjusted.length ? "The rates of death allow for the fund's own past claims." : summary.evidence)),
    html("div", { class: "sheet" },
      html("h2", {}, "The rules"),
      table(["Who", "Paid on death", "Conditions", "Rates of death"], summary.roles.map((each) => [sentence(each.role), each.pays, each.conditions, each.deaths])),
      html("h2", {}, "The assumptions"), list(summary.assumptions),
      notes.length > 0 && [html("h2", {}, "Notes"), list(notes)],
      unshown > 0 && hint(`The workbook has ${unshown} more warnings.`),
      hint(`Worked out by Sojourn ${result.engine_version}.`)),
  ];
  const article = html("article", { id: "report" }, sheets);
  const onceLaidOut = new ResizeObserver(() => {
    if (!article.clientWidth) return;
    onceLaidOut.disconnect();
    requestAnimationFrame(() => sheets.forEach(fit));
  });
  onceLaidOut.observe(article);
  return article;
}
