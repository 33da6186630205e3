// Every field of the Quote form. A value goes to its `pointer` in the request, unless the field is
// `composed` with others in design.js. A field appears only `when` the design can use it.
// A field is hidden while the `part` of the request that it makes is carried from a tariff.
// A section that `isSlow` to value makes the scenarios wait until they are asked for.

import { FREQUENCIES, SEXES, today } from "../controls.js";

const PRODUCTS = {
  ltc_standalone: "Long-term care",
  ltc_rider: "Long-term care with life cover",
  disability_income: "Disability income",
  ci_standalone: "Critical illness",
  ci_accelerated: "Life cover, paid early on illness",
  term_life: "Term life",
  whole_life: "Whole life",
  endowment: "Endowment",
  life_annuity: "Life annuity",
};

const is = (...types) => ({ type }) => types.includes(type);
const paysInClaim = is("ltc_standalone", "ltc_rider", "disability_income");
const paysIncome = (design) => paysInClaim(design) || design.type === "life_annuity";
const coversLoan = is("term_life", "ci_standalone", "ci_accelerated");
const takesBonuses = is("endowment", "whole_life");
const hasClaims = ({ basis }) => basis?.claim.length > 0;
const bySex = ({ basis }) => !basis || basis.sexes.length === 2;
const isJoint = (design) => design.isJoint;
const hasEnd = ({ type }) => type !== "whole_life";
const isRegular = ({ frequency }) => frequency !== "single";

const months = { unit: "months", per: 12, range: "0 1200" };
const share = (range, unit = "%") => ({ unit, per: 100, range });
const rating = { ...share("-100 1800"), composed: true };
const rated = { composed: true, part: "/adjustments" };
const lapsing = { composed: true, part: "/lapses" };
const lapse = { ...share("0 99"), ...lapsing };
const product = (name, label, more) => ({ name, label, pointer: `/product/${name}`, ...more });
const loading = (name, label, more) => ({ name, label, pointer: `/loadings/${name}`, ...more });

export const MAIN = [
  { name: "basis", label: "Basis", pointer: "/basis", options: [], wide: true, composed: true },
  { name: "type", label: "Product", pointer: "/product/premium/states /product/type", options: Object.entries(PRODUCTS), wide: true },
  { name: "age", label: "Age", pointer: "/life /life/age", value: "40" },
  { name: "sex", label: "Sex", pointer: "/life/sex", options: SEXES, when: bySex },
  product("term", "Term", { unit: "years", placeholder: "For life", when: hasEnd }),
  product("to_age", "Or to age", { when: hasEnd }),
  product("annual_benefit", "Benefit", { unit: "a year", value: "20,800", when: paysIncome }),
  product("sum_assured", "Sum assured", { value: "25,000", when: (design) => !paysIncome(design) || design.type === "ltc_rider" }),
  { name: "interest", label: "Interest", pointer: "/interest /interest/effective", value: "4", ...share("-5 99", "% a year") },
  { name: "frequency", label: "Premiums", pointer: "/product/premium /product/premium/frequency", options: Object.entries(FREQUENCIES) },
  { name: "on", label: "Date of issue", pointer: "/life/on", type: "date", value: today(), when: ({ basis }) => basis?.hasTrend },
];

export const SECTIONS = [
  {
    title: "Expenses, commission and levies",
    hint: "An empty box is none.",
    fields: [
      loading("initial", "Initial expense"),
      loading("renewal", "Running expense", { unit: "a year" }),
      loading("maintenance", "Maintenance", { unit: "a year" }),
      loading("expense_inflation", "Expense inflation", share("-50 99")),
      loading("initial_premium_share", "First commission", share("0 200")),
      loading("renewal_premium_share", "Later commission", share("0 100")),
      loading("claim_share", "Claim expense", share("0 100")),
      loading("profit_share", "Profit", { ...share("0 100"), pointer: "/loadings /loadings/profit_share" }),
      { name: "levy", label: "Levy", pointer: "/loadings/levies", composed: true, ...share("0 100") },
      loading("round_up_to", "Round up to"),
    ],
  },
  {
    title: "Ratings",
    hint: "50% makes a rate half as high again, and -10% takes a tenth off. A flat extra adds deaths a year. A second life has its own ratings.",
    fields: [
      { name: "mortality", label: "Extra mortality", pointer: "/adjustments", ...rating, ...rated },
      { name: "flat_extra", label: "Flat extra", unit: "per 1,000", per: 1000, range: "0 499", ...rated },
      { name: "incidence", label: "Extra incidence", ...rating, ...rated, when: hasClaims },
      { name: "recovery", label: "Extra recovery", ...rating, ...rated, when: ({ basis }) => basis && recoveries(basis).length > 0 },
    ],
  },
  {
    title: "Lapses",
    hint: "Healthy lives lapse. They are paid nothing, unless you give the share of the reserve that they get.",
    fields: [
      { name: "lapse", label: "Lapses", pointer: "/lapses", ...lapse, unit: "% a year", placeholder: "0" },
      { name: "lapse_timing", label: "Lapses fall", options: [["continuous", "At any time"], ["year_end", "At year ends"]], ...lapsing, goesWith: ["lapse", "lapse_1", "lapse_2"] },
      { name: "lapse_1", label: "Year 1 lapses", ...lapse, placeholder: "The same" },
      { name: "lapse_2", label: "Year 2 lapses", ...lapse, placeholder: "The same" },
      { name: "surrender_share", label: "Surrender value", pointer: "/product/surrender /product/surrender/share", ...share("0 100", "% of reserve"), placeholder: "None" },
      { name: "surrender_after", label: "Paid after", unit: "years", pointer: "/product/surrender/after", placeholder: "0" },
    ],
  },
  {
    title: "Profit test",
    hint: "Give a hurdle rate. Then test the quote's premium, type another, or type one target to find the premium for.",
    fields: [
      { name: "hurdle", label: "Hurdle rate", pointer: "/hurdle", ...share("-5 99", "% a year") },
      { name: "tested_premium", label: "Premium to test", unit: "a year", pointer: "/annual_premium", placeholder: "The quote's" },
      { name: "target_margin", label: "Target margin", pointer: "/target /target/margin", ...share("-100 99") },
      { name: "target_irr", label: "Or IRR", pointer: "/target/irr", ...share("-5 99") },
      { name: "target_npv", label: "Or NPV", pointer: "/target/npv" },
      { name: "profit_every", label: "Profits", pointer: "/every", options: [["", "Yearly"], ["quarterly", "Quarterly"], ["monthly", "Monthly"]] },
      {
        name: "reserve_method", label: "Reserves", pointer: "/reserves /reserves/method",
        options: [["", "Net premium"], ["gross", "Gross premium"], ["preliminary_term", "Preliminary term"], ["zeroised", "Zeroised"], ["none", "None"]],
      },
      { name: "reserve_interest", label: "Reserves' interest", pointer: "/reserves/interest/effective", ...share("-5 99"), placeholder: "The same", when: (design) => design.isReserved },
    ],
  },
  {
    title: "Claim conditions",
    isSlow: true,
    hint: "Waiting runs from issue, and nothing that begins within it is paid. A deferred period runs from the start of each claim.",
    fields: [
      product("waiting", "Waiting", { ...months, when: ({ type }) => type !== "life_annuity" }),
      product("deferred", "Deferred", { ...months, when: paysInClaim }),
      product("max_duration", "Longest claim", { unit: "years", placeholder: "No limit", when: paysInClaim }),
      product("linked_within", "Relapse within", { ...months, placeholder: "Not linked", when: paysInClaim }),
      product("run_off", "Pay claims on after the term", { type: "checkbox", when: paysInClaim }),
      product("claim_escalation", "Rise in claim", { ...share("-50 100", "% a year"), when: paysInClaim }),
      product("lifetime_limit", "Lifetime limit", { unit: "years", placeholder: "No limit", when: paysInClaim }),
      product("annual_limit", "Yearly limit", { unit: "days", per: 365, range: "0 365", placeholder: "No limit", when: paysInClaim }),
      { name: "years_paid", label: "Limit used", unit: "years", pointer: "/life/years_paid", when: (design) => paysInClaim(design) && design.hasLimit },
      product("survival", "Must survive", { unit: "days", per: 365, range: "0 3650", when: is("ci_standalone") }),
      product("acceleration", "Paid on illness", { ...share("0 100"), placeholder: "100", when: is("ci_accelerated") }),
      { name: "waiver_after", label: "Waiver after", pointer: "/product/premium/waiver_after", ...months, when: (design) => hasClaims(design) && isRegular(design) },
    ],
  },
  {
    title: "Payments",
    fields: [
      product("escalation", "Benefit rises", share("-50 100", "% a year")),
      { name: "bonus", label: "Bonus", pointer: "/product/bonus /product/bonus/rate", ...share("0 50", "% a year"), placeholder: "None", when: takesBonuses },
      { name: "bonus_compound", label: "Bonuses earn bonuses too", pointer: "/product/bonus/compound", type: "checkbox", when: takesBonuses },
      { name: "premium_term", label: "Premiums for", unit: "years", pointer: "/product/premium/term", placeholder: "The term", when: isRegular },
      {
        name: "paid", label: "Benefit paid", pointer: "/product/frequency", when: paysIncome,
        options: [["", "Continuously"], ...["monthly", "quarterly", "half_yearly", "annual"].map((each) => [each, FREQUENCIES[each]])],
      },
      product("starts", "Starts after", { unit: "years", when: is("life_annuity") }),
      product("certain", "Guaranteed for", { unit: "years", when: paysIncome }),
    ],
  },
  {
    title: "Loan",
    hint: "Give the loan's interest, and the cover falls as the sum assured is repaid monthly over the term.",
    fields: [
      { name: "loan_rate", label: "Loan interest", pointer: "/product/schedule /product/schedule/loan/rate", ...share("0 99", "% a year"), when: coversLoan },
      { name: "repayment", label: "Repaid by", pointer: "/product/schedule/loan/repayment", options: [["level", "Level sums"], ["equal_principal", "Equal principal"]], goesWith: ["loan_rate"], when: coversLoan },
    ],
  },
  {
    title: "Second life",
    isSlow: true,
    fields: [
      { name: "second", label: "Cover a second life", type: "checkbox", composed: true },
      { name: "second_age", label: "Their age", pointer: "/second_life /second_life/age", value: "40", when: isJoint },
      { name: "second_sex", label: "Their sex", pointer: "/second_life/sex", options: SEXES, value: "male", when: (design) => isJoint(design) && bySex(design) },
      { name: "joint", label: "Acts on", pointer: "/product/joint", options: [["first", "The first death or claim"], ["last", "The last death or claim"]], wide: true, when: isJoint },
      { name: "second_mortality", label: "Their extra mortality", pointer: "/second_life/adjustments", ...rating, when: isJoint },
      { name: "second_incidence", label: "Their extra incidence", ...rating, when: (design) => isJoint(design) && hasClaims(design) },
    ],
  },
];

export const FIELDS = [...MAIN, ...SECTIONS.flatMap((section) => section.fields)];

export const unknownIn = (values) => Object.keys(values).find((name) => !FIELDS.some((field) => field.name === name));

export const EXPENSES = SECTIONS[0].fields;
export const PROFIT = SECTIONS.find(({ title }) => title === "Profit test").fields;
export const RESERVES_IN_A_WORD = ["zeroised", "none"];

export const deaths = ({ moves, dead }) => moves.filter(({ to }) => dead.includes(to));
export const onsets = ({ moves, claim }) => moves.filter(({ from, to }) => claim.includes(to) && !claim.includes(from));
export const recoveries = ({ moves, claim, dead, exited }) =>
  moves.filter(({ from, to }) => claim.includes(from) && ![...claim, ...dead, ...exited].includes(to));
