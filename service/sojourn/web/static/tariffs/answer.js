// A tariff's answer: the price and its lines, or the reasons for giving none.

import { PERIODS } from "../controls.js";
import { card, facts, headline, hint, html, money, notices, percent, sentence, table, wide } from "../dom.js";
import { boughtBy, inWords, plain } from "./questions.js";

const CHARGED = ["premium", "discount", "fee", "levy", "adjustment"];

const who = ({ name }, at) => name ?? `Person ${at + 1}`;

function reasonsList({ reasons, people }) {
  const words = ({ detail, person, code, decision }) => {
    const isNamed = person === null || code === "person_not_eligible" || people.length < 2;
    return `${isNamed ? "" : `${who(people[person], person)}${decision === "excluded" ? " is not covered" : ""}: `}${detail}`;
  };
  return reasons.length > 0 && html("ul", { class: "reasons" }, reasons.map((each) => html("li", {}, words(each))));
}

/** A line by person or year is followed by its parts. */
function rowsOf({ label, value, per, values }, people, shown) {
  const parts = (values?.length > 1 ? values : []).map((each, at) => [per === "year" ? `year ${at + 1}` : who(people[at], at), each]);
  return [[label, value], ...parts.filter(([, each]) => each).map(([part, each]) => [html("small", {}, `${label}: ${part}`), each])]
    .map(([words, each]) => [words, each === null ? "" : shown(each)]);
}

function linesTables({ lines, people, instalment }) {
  const rows = (kinds, shown) => lines.filter(({ kind, value }) => kinds.includes(kind) && (value !== 0 || kind === "working"))
    .flatMap((line) => rowsOf(line, people, shown));
  const [charged, benefits] = [rows(CHARGED, money), rows(["benefit"], money)];
  const working = rows(["working", "commission"], (value) => inWords({}, value));
  const price = charged.length > 1 && table(["Each payment is made of", "#Amount"], [...charged, ["Total", money(instalment)]]);
  if (price) {
    price.classList.add("lines");
    price.querySelector("tbody tr:last-child").classList.add("total");
  }
  return [
    price,
    benefits.length > 0 && table(["Benefit", "#Amount"], benefits),
    working.length > 1 && html("details", { class: "notes" }, html("summary", {}, "Working, which only a full key sees"), table(["Line", "#Value"], working)),
  ];
}

export function answerCard(tariff, quote, actions) {
  const amount = boughtBy(tariff);
  const asked = { ...tariff.choices, ...tariff.inputs };
  const answers = { ...quote.choices, ...quote.inputs };
  const isNote = ({ code }) => code === "tariff_note";
  const answer = quote.decision === "declined"
    ? [headline(["Decision", "Declined"]), reasonsList(quote)]
    : [
      headline(
        [`${quote.decision === "referred" ? "Referred to an underwriter" : "Premium"}, ${PERIODS[quote.frequency]}`, `${quote.currency ?? ""} ${money(quote.instalment)}`.trim()],
        !["single", "annual"].includes(quote.frequency) && ["A year", money(quote.annual_premium)],
        amount && [sentence(asked[amount].label), money(answers[amount])],
        quote.age !== null && quote.people.length === 1 && ["Priced at age", plain(Number(quote.age.toFixed(2)))]),
      reasonsList(quote),
      notices(quote.warnings.filter((each) => !isNote(each))),
      facts(Object.keys(answers).filter((name) => name !== amount).map((name) => [sentence(asked[name].label), inWords(asked[name], answers[name])])),
      ...linesTables(quote),
      quote.benefits.length > 1 && table(["Benefit", "#Share", "#Of each payment"], quote.benefits.map((each) => [sentence(each.name), percent(each.share), money(each.instalment)])),
      quote.surrender_values.length > 0 && table(["If given up after year", "#Surrender value", "#Or cover kept"],
        quote.surrender_values.map((each) => [each.year, money(each.value), percent(each.paid_up_factor)]), { tall: true }),
    ];
  const element = wide(card(tariff.title ?? tariff.id, answer.concat(quote.warnings.filter(isNote).map(({ detail }) => hint(detail))),
    hint(`Quoted on ${quote.on}, from the version of ${quote.tariff.valid_from}. Reference ${quote.quote_id}.`), quote.decision !== "declined" && actions));
  element.classList.toggle("declined", quote.decision === "declined");
  return element;
}
