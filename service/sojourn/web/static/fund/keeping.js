// Keeping the rules: in this browser, and as a tariff file.

import { call } from "../api.js";
import { dayAfter } from "../controls.js";
import { action, html, save } from "../dom.js";
import { announce, button, labelled } from "./fields.js";
import { asTyped, EXAMPLE, form, readNaming, setAll, setRules, today } from "./form.js";
import { registerToKeep, restoreRegister } from "./register.js";

const STORE = "sojourn.fund";
const ADJUSTED = "These rates of death allow for the fund's own past claims.";
const LARGEST_FILE = 2_000_000;
const OLDEST_AGE = 120;
const LABELS = ["id", "notes", "valid_from", "valid_to"];
const SELLING_RULES = ["age_rule", "eligibility", "minimum_premium"];

/** What a loaded tariff holds that the form does not show. It is saved again as it came. */
let carried = {};

/** Each browser tab has its own work. A new one starts from the latest of any. */
export function keep() {
  try {
    for (const each of [sessionStorage, localStorage]) each.setItem(STORE, JSON.stringify({ ...asTyped(), ...registerToKeep(), carried }));
  } catch {
    form.querySelector("#keeping-part .hint").textContent = "This browser will not keep the rules, so save them as a file.";
  }
}

/** Fill the form from last time, or else with the example, and keep it from now on. */
export function restore() {
  try {
    const state = JSON.parse(sessionStorage.getItem(STORE) ?? localStorage.getItem(STORE));
    setAll(state);
    carried = state.carried ?? {};
    restoreRegister(state);
  } catch {
    setAll(EXAMPLE);
  }
  form.addEventListener("input", keep);
}

/** A tariff must admit someone to each role, and price the ages that it names. */
async function checkAges(scheme, name, role) {
  const youngest = Math.ceil(role.min_entry_age ?? 0);
  const oldest = Math.floor(Math.min(role.max_entry_age ?? OLDEST_AGE, (role.cover_to_age ?? Infinity) - 1e-6, OLDEST_AGE));
  if (youngest > oldest) throw new Error(`No one could join as “${name}”. Widen its ages.`);
  const alone = { ...scheme, roles: { member: { ...role, max_count: undefined } } };
  for (const age of [role.min_entry_age !== undefined && youngest, oldest < OLDEST_AGE && oldest].filter(Number.isInteger)) {
    await call("schemes/quotes", { body: { scheme: alone, family: [{ role: "member", age }] } }).catch((error) => {
      throw new Error(`Someone joining as “${name}” at ${age} cannot be priced. ${error.message}`);
    });
  }
}

async function saveTariff({ scheme, adjusted }) {
  const { title, currency } = readNaming();
  if (currency && !/^[a-z]{3}$/i.test(currency)) throw new Error("Give the currency as three letters, such as KES.");
  for (const [name, role] of Object.entries(scheme.roles)) await checkAges(scheme, name, role);
  const id = carried.id ?? (title?.toLowerCase().match(/[a-z0-9]+/g)?.join("-").slice(0, 60).replace(/-$/, "") ?? "benevolent-fund");
  // Changed rules never reach back to quotes already given.
  const from = carried.valid_from ? dayAfter(today(), carried.valid_from) : today();
  const dates = { valid_from: from, valid_to: carried.valid_to >= from ? carried.valid_to : undefined };
  const notes = [...[carried.notes ?? []].flat().filter((each) => each !== ADJUSTED), ...(adjusted ? [ADJUSTED] : [])];
  const tariff = { format_version: 1, id, ...carried, ...dates, notes: notes.length ? notes : undefined, title, currency: currency?.toUpperCase(), scheme };
  save(new Blob([JSON.stringify(tariff, null, 2), "\n"], { type: "application/json" }), `${id}.json`);
  return `Saved as ${id}.json. A portal that sells on it charges each family its own cost, not the one contribution suggested here.${adjusted ? " Its rates of death allow for your past claims." : ""}`;
}

/** The service is the judge of a scheme, so that a bad file never replaces good rules. */
async function checkScheme(scheme) {
  try {
    await call("schemes/quotes", { body: { scheme, family: [{ role: "member" }] } });
  } catch (error) {
    const fault = error.errors.find(({ pointer }) => !pointer.startsWith("/family"));
    if (fault) throw new Error(fault.pointer ? `At ${fault.pointer}: ${fault.detail}` : fault.detail);
  }
  if (scheme.convention?.toLowerCase() === "arori") throw new Error("It uses the arori convention, which cannot follow a whole fund.");
  if (scheme.interest.effective == null) throw new Error("This page takes interest only as one effective yearly rate.");
}

async function loadTariff(file) {
  const tariff = file.size < LARGEST_FILE && await file.text().then(JSON.parse).catch(() => null);
  if (!tariff?.scheme) throw new Error("It is not a fund's tariff file. Choose one that was saved from this page.");
  const { scheme, title, currency, ...rest } = tariff;
  if ((rest.format_version ?? 1) !== 1) throw new Error("It is from a later release of Sojourn.");
  if ([title, currency, rest.id].some((each) => typeof (each ?? "") !== "string")) throw new Error("Its id, title and currency must be text.");
  await checkScheme(scheme);
  const hadClaims = asTyped().roles.some((role) => role.claims);
  const isAdjusted = [rest.notes].flat().includes(ADJUSTED);
  setRules({ scheme, title, currency }, isAdjusted);
  carried = Object.fromEntries([...LABELS, ...SELLING_RULES].filter((name) => rest[name]).map((name) => [name, rest[name]]));
  announce(form);
  const unused = Object.keys(rest).filter((name) => name !== "format_version" && !LABELS.includes(name));
  return [
    `Loaded the rules in ${file.name}.`,
    isAdjusted && "Its rates of death already allow for past claims.",
    hadClaims && "Your past claims were cleared, since its rates may already allow for them.",
    unused.length > 0 && `These play no part in this page's figures: ${unused.join(", ")}.`,
  ].filter(Boolean).join(" ");
}

/** `latest()` gives the rules as last valued, or throws if there are none. */
export function offerFiles(latest) {
  const note = html("p", { class: "hint", role: "status" });
  async function load({ target }) {
    const [file] = target.files;
    if (!file) return;
    try {
      note.textContent = await loadTariff(file);
      note.className = "hint";
    } catch (error) {
      note.textContent = `That file was not loaded. ${error.message}`;
      note.className = "error";
    }
    target.value = "";
  }
  function startAgain() {
    if (!confirm("Replace your rules with the example?")) return;
    carried = {};
    setAll(EXAMPLE);
    announce(form);
  }
  form.querySelector("#keeping-part").append(
    html("div", { class: "actions" }, action("Save as a tariff file", async () => saveTariff(await latest())), button("Start again", startAgain)),
    html("div", { class: "fields" }, labelled("Load a tariff file", "", html("input", { type: "file", name: "tariff", accept: ".json", change: load }), { class: "wide" })),
    note);
}
