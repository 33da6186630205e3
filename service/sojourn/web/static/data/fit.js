// How well a basis fits its data: the tests, and the curves beside the crude rates.

import { call } from "../api.js";
import { chart, colour } from "../charts.js";
import { card, hint, html, sentence, table, whole, wide } from "../dom.js";

// The limits in the guide to pricing on your own data.
const UNLIKELY = 0.01;
const FEW_EVENTS = 100;

const moveOf = (fit) => `${sentence(fit.from)} to ${fit.to}`;
const nameOf = (fit) => (fit.sex ? `${moveOf(fit)}, ${fit.sex}` : moveOf(fit));
const chance = (test) => ((test?.p_value ?? null) === null ? "–" : test.p_value < 0.001 ? "<0.001" : test.p_value.toFixed(3));
const figure = (value) => value?.toLocaleString("en", { maximumSignificantDigits: 4 }) ?? "–";
const fails = (test) => (test?.p_value ?? 1) < UNLIKELY;

function verdict(fit) {
  const doubts = [
    fails(fit.chi_square) && "poor fit",
    (fails(fit.signs) || fails(fit.runs)) && "stays on one side",
    fit.events < FEW_EVENTS && "few events",
    chance(fit.chi_square) === "–" && "too thin to test",
  ].filter(Boolean);
  return html("span", { class: doubts.length ? "tag doubt" : "tag" }, sentence(doubts.join(", ") || "passes"));
}

const testsCard = (report) => wide(card("Tests of fit",
  table(["Move", "Verdict", "Law", "#Events", "#Chi-square p", "#Signs p", "#Runs p"], report.map((fit) => [
    nameOf(fit), verdict(fit), sentence(fit.law), whole(fit.events), chance(fit.chi_square), chance(fit.signs), chance(fit.runs),
  ]), { stacked: true }),
  hint(`A p below ${UNLIKELY} fails. Chi-square finds rates too far from the curve; signs and runs find rates that stay on one side of it. ${FEW_EVENTS} events fix a rate only to about ±20%.`)));

function durationCard(fit) {
  const { bands, likelihood_ratio: test } = fit.durations;
  const years = ({ duration_from: from, duration_to: to }) => `${figure(from)} ${to === null ? "or more" : `to ${figure(to)}`}`;
  return wide(card(`By duration: ${nameOf(fit)}`,
    table(["Years in the state", "#Events", "#Factor", "#Lower 95%", "#Upper 95%"], bands.map((band) => [
      years(band), whole(band.events), figure(band.factor) + (band.events ? "" : " (assumed)"), figure(band.lower), figure(band.upper),
    ]), { stacked: true }),
    hint("Each factor multiplies the rate by age. The chart shows the average over all durations."),
    test && hint(`Against the same rate at all durations, p is ${chance(test)}. It is small if duration matters.`)));
}

/** Each curve is {sex, ages, crude, fitted}; `fitted` may be missing. */
function rateChart(title, curves, [crudeName, fittedName]) {
  const series = curves.flatMap((curve, index) => {
    const shared = (name, rates) => ({
      name: sentence(curve.sex ? `${curve.sex}, ${name}` : name), x: curve.ages, y: rates.map((rate) => 1000 * rate), colour: colour(1 + 2 * index),
    });
    return [{ ...shared(crudeName, curve.crude), dots: true }, ...(curve.fitted ? [shared(fittedName, curve.fitted)] : [])];
  });
  return chart({ title, x: "Age (years)", y: "Rate per 1,000 a year (log scale)", log: true, format: figure, series });
}

export const fitCards = (report) => [
  testsCard(report),
  ...report.filter((fit) => fit.durations).map(durationCard),
  ...[...Map.groupBy(report, moveOf)].map(([title, fits]) => card(title, rateChart(title, fits, ["crude", "fitted"]))),
];

/** A table is used as it is. A smooth curve beside it shows up any mistyped figure. */
export async function tableCard(basis, signal) {
  const curves = await Promise.all(basis.transitions.map(async ({ sex, intensity }) => {
    const chances = intensity.q.filter((q) => q < 1);
    const ages = chances.map((_, year) => intensity.first_age + year + 0.5);
    const crude = chances.map((q) => -Math.log1p(-q));
    const body = { law: "gompertz_makeham", r: 1, s: 3, ages, rates: crude, exposures: ages.map(() => 1000) };
    const fit = await call("calibration/graduation", { body, signal }).catch(() => null);
    return { sex, ages, crude, fitted: fit?.fitted };
  }));
  return wide(card("Force of mortality", rateChart("Mortality", curves, ["your table", "fitted"]),
    hint("The basis uses your table exactly. The fitted curve is only there to show up any odd figure.")));
}
