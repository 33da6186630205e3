// What the treasurer may say of a gap in the register: that it is real.

import { html } from "../dom.js";

export const gapBoxes = html("div", { id: "fund-gaps", class: "fields" });

/** With no verdict there are no results, so the rows to mend are listed in the form. */
export const rowsToMend = html("div");

const box = (setting, role, isTicked) => html("label", { class: "wide tick" },
  html("input", { type: "checkbox", "data-setting": setting, "data-role": role, checked: isTicked }),
  html("span", {}, role ? `The fund has no one as “${role}”, beyond any who are listed` : "An empty balance means that there is none"));

const ticked = (setting) => [...gapBoxes.querySelectorAll(`[data-setting=${setting}]:checked`)];

/** As the valuation's settings. */
export const gapAnswers = () => ({ blanks_are_zero: ticked("blanks_are_zero").length > 0, none_listed: ticked("none_listed").map(({ dataset }) => dataset.role) });

export function setGapAnswers({ blanks_are_zero: blanks, none_listed: roles = [] } = {}) {
  gapBoxes.replaceChildren(...(blanks ? [box("blanks_are_zero", undefined, true)] : []), ...roles.map((role) => box("none_listed", role, true)));
}

/** Offers a box for each need that one could settle. Boxes that are ticked, or in use, stay. */
export function offerToSettle(needs) {
  for (const each of gapBoxes.querySelectorAll("input:not(:checked, :focus)")) each.parentElement.remove();
  for (const { settled_by: setting, role: name } of needs.filter((each) => each.settled_by)) {
    const role = setting === "none_listed" ? name : undefined;
    const isThere = [...gapBoxes.querySelectorAll("input")].some(({ dataset }) => dataset.setting === setting && dataset.role === role);
    if (!isThere) gapBoxes.append(box(setting, role, false));
  }
}
