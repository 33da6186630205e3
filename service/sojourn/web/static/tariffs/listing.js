// The tariffs on sale. While the tab is in view, it learns by itself of any new version.

import { call } from "../api.js";
import { html } from "../dom.js";

const POLL_MS = 10_000;
const page = document.getElementById("tariffs-page");
let isReachable = false; // a refused key is not tried again and again

export const listing = Object.assign(new EventTarget(), { tariffs: new Map() });
export const outline = (list) => JSON.stringify([...list].map(({ id, title, fingerprint, inputs }) => [id, title, fingerprint, Object.keys(inputs)]));
export const tariffOptions = () => [...listing.tariffs.values()].map(({ id, title }) => html("option", { value: id }, title ?? id));

/** Whether what is on sale has changed. */
export async function readListing(signal) {
  const listed = (await call("tariffs", { signal })).tariffs;
  isReachable = true;
  if (outline(listed) === outline(listing.tariffs.values())) return false;
  listing.tariffs = new Map(listed.map((each) => [each.id, each]));
  listing.dispatchEvent(new Event("change"));
  return true;
}

async function poll() {
  if (!isReachable || page.hidden || document.hidden) return;
  if (await readListing().catch(() => false)) listing.dispatchEvent(new Event("news"));
}

setInterval(poll, POLL_MS);
for (const type of ["focus", "hashchange", "visibilitychange"]) addEventListener(type, poll);
addEventListener("key-needed", () => { isReachable = false; });
