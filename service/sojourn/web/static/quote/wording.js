// The service's messages in the page's own words: its labels for fields, and weeks or months for parts of a year.

import { FIELDS } from "./fields.js";

const LABELS = new Map(FIELDS.map(({ label, pointer = "" }) => [pointer.split("/").at(-1), label]).filter(([name]) => name.includes("_")));

function period(words, figure) {
  const years = Number(figure);
  const counted = (count, unit) => `${count} ${unit}${count === 1 ? "" : "s"}`;
  if (Number.isInteger(years)) return counted(years, "year");
  const near = [[12, "month"], [52, "week"], [365, "day"]].find(([each]) => Math.abs(years * each - Math.round(years * each)) < 0.01);
  return years < 2 && near ? counted(Math.round(years * near[0]), near[1]) : counted(Number(years.toPrecision(4)), "year");
}

export const inPageWords = (detail) => detail
  .replace(/(?<![\d,.])(\d+(?:\.\d+)?) years\b/g, period)
  .replace("Set reserves to zeroised", "Set “Reserves” to Zeroised")
  .replace(/(?<!['\w])[a-z]+(_[a-z]+)+(?!['\w])/g, (name) => (LABELS.has(name) ? `“${LABELS.get(name)}”` : name));
