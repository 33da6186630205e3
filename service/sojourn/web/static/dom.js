// Elements are built from nodes and strings, never from markup, so users' text stays text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(2).filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const fixed = (value, digits, more = {}) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative", ...more });
export const money = (value) => fixed(value, 2);
export const whole = (value) => fixed(value, 0);
export const percent = (value, more) => fixed(value, 1, { style: "percent", ...more });
export const sentence = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export const counted = (count, one, many) => `${whole(count)} ${count === 1 ? one : many}`;

/** A fault's, warning's or rejected row's words, and then the control whose data-mends lists its code. */
export function explained({ detail, code }, form) {
  const control = [...form?.querySelectorAll("label:not([hidden]) [data-mends]") ?? []]
    .find((each) => each.dataset.mends.split(" ").includes(code));
  if (!control) return detail;
  const label = control.closest("label").querySelector("span").firstChild.textContent.trim();
  const section = control.closest("details")?.querySelector("summary").textContent;
  return `${detail} On this page, see “${label}”${section ? ` under “${section}”` : "."}`;
}

export const card = (title, ...children) => html("section", { class: "card" }, title && html("h2", {}, title), children);
export const hint = (text) => html("p", { class: "hint" }, text);

export function wide(element) {
  element.classList.add("wide");
  return element;
}

/** Figures as [label, text] pairs; the first is shown large. */
export const headline = (...figures) =>
  html("div", { role: "status" }, html("dl", { class: "headline" },
    figures.filter(Boolean).map(([label, text]) => html("div", {}, html("dt", {}, label), html("dd", {}, text)))));

/** Small [label, text] pairs, such as the options behind a figure. */
export const facts = (pairs) =>
  pairs.length > 0 && html("dl", { class: "facts" }, pairs.map(([label, text]) => html("div", {}, html("dt", {}, label), html("dd", {}, text))));

/** Serious warnings stand open, so put this right beside the figure. The rest are notes, folded away. */
export function notices(warnings, form) {
  const { serious, notes } = Object.groupBy(warnings, ({ severity }) => (severity === "serious" ? "serious" : "notes"));
  const items = (list) => list.map((warning) => html("li", {}, explained(warning, form)));
  return warnings.length > 0 && html("div", { class: "notices" },
    serious && html("ul", { class: "notice", "aria-label": "Warnings" }, items(serious)),
    notes && html("details", { class: "notes" }, html("summary", {}, counted(notes.length, "note", "notes")), html("ul", {}, items(notes))));
}

/** A heading that starts with # is over numbers. One that starts with ~ is dropped on a phone, where `stacked` rows wrap. */
export function table(headings, rows, { tall = false, stacked = false } = {}) {
  const kind = (column) => ({ "#": "number", "~": "optional" })[headings[column][0]];
  return html("div", { class: tall ? "scroll tall" : "scroll", tabindex: 0 },
    html("table", { class: stacked && "stacked" },
      html("thead", {}, html("tr", {}, headings.map((text, at) => html("th", { class: kind(at), scope: "col" }, text.replace(/^[#~]/, ""))))),
      html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell, at) => html("td", { class: kind(at), "data-heading": stacked && headings[at].replace(/^[#~]/, "") }, cell)))))));
}

export function rowsLeftOut(title, rows, form) {
  const shown = rows.slice(0, 500);
  return rows.length > 0 && wide(card(`${title}: ${whole(rows.length)}`,
    table(["Row", "~Column", "Why"], shown.map((row) => [row.row, row.column, explained(row, form)]), { tall: rows.length > 20 }),
    rows.length > shown.length && hint(`The first ${shown.length} are shown.`)));
}

export function save(blob, name) {
  const link = html("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The file that the user picks, if any. */
export const pickFile = (accept) => new Promise((resolve) => {
  const input = html("input", { type: "file", accept, change: () => resolve(input.files[0]), cancel: () => resolve() });
  input.click();
});

export const saveJson = (value, name) => save(new Blob([`${JSON.stringify(value, null, 2)}\n`], { type: "application/json" }), name);

/** A button for slow work, which shows its progress and any failure beside itself. */
export function action(label, work, attributes = {}) {
  const note = html("span", { role: "status" });
  const button = html("button", {
    type: "button",
    class: "quiet",
    ...attributes,
    async click() {
      if (button.ariaDisabled) return;
      button.ariaDisabled = "true";
      note.className = "";
      note.replaceChildren(html("progress", { "aria-label": "Working" }));
      try {
        note.replaceChildren((await work()) ?? "");
      } catch (error) {
        note.className = "error";
        note.replaceChildren(error.message);
      }
      button.ariaDisabled = null;
    },
  }, label);
  return [button, note];
}
