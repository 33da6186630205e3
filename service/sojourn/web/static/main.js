// Moving between the pages, and asking for an API key.

import { call, key } from "./api.js";
import "./data/page.js";
import { run as runFamily } from "./fund.js";
import { open as openPolicies } from "./policies.js";
import { open as openQuote } from "./quote/page.js";
import { run as runTariff } from "./tariffs/page.js";

const OPENERS = { quote: openQuote, fund: runFamily, data() {}, policies: openPolicies, tariffs: runTariff };
const REOPENED = ["quote", "policies"]; // other pages can change what these show
const opened = new Set();
const keyPanel = document.getElementById("key");
const keyForm = keyPanel.querySelector("form");
const keyError = keyForm.querySelector(".error");

function openPage() {
  const [, page, query] = location.hash.match(/^#?([^?]*)\??(.*)/);
  const name = Object.hasOwn(OPENERS, page) ? page : "quote";
  for (const each of Object.keys(OPENERS)) document.getElementById(`${each}-page`).hidden = each !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  if (!opened.has(name) || REOPENED.includes(name)) OPENERS[name](query);
  opened.add(name);
}

function askForKey(reason) {
  keyPanel.open = true;
  keyError.hidden = false;
  keyError.textContent = reason;
  keyForm.elements.key.focus();
}

// A browser says nothing when the same file is chosen again, though it may have been mended since.
addEventListener("click", ({ target }) => {
  if (target.type !== "file" || !target.files.length) return;
  const held = new DataTransfer();
  held.items.add(target.files[0]);
  target.value = "";
  target.oncancel = () => { target.files = held.files; };
});

addEventListener("hashchange", openPage);
addEventListener("key-needed", () => askForKey(key.get() ? "That key was not accepted." : "This service needs an API key."));
keyForm.addEventListener("submit", async (event) => {
  event.preventDefault();
  const value = keyForm.elements.key.value.trim();
  if (/[^ -~]/.test(value)) return askForKey("A key has only plain letters, digits and punctuation.");
  key.set(value);
  keyPanel.open = false;
  keyError.hidden = true;
  opened.clear();
  // Any key but a full one opens only the tariffs.
  const isForTariffs = await call("bases").then(() => false, ({ errors }) => errors?.[0].code === "forbidden");
  if (isForTariffs && location.hash !== "#tariffs") location.hash = "#tariffs";
  else openPage();
});
openPage();
