// Printing and sharing a quotation. The service writes it, so that it holds nothing private.

import { send } from "../api.js";
import { action, html, save } from "../dom.js";

export function quotationActions(route, body, quote) {
  async function page() {
    const response = await send(`${route}?format=html`, { body: { ...body, on: quote.on } });
    if (response.headers.get("X-Quote-ID") !== quote.quote_id) throw new Error("The rates have changed. Get the price again.");
    return new File([await response.blob()], `quotation-${quote.tariff.id}-${quote.on}.html`, { type: "text/html" });
  }

  function saved(file) {
    save(file, file.name);
    return `Saved as ${file.name}.`;
  }

  async function print() {
    const file = await page();
    const opened = open(URL.createObjectURL(file));
    if (!opened) return saved(file);
    opened.addEventListener("load", () => opened.print());
  }

  async function share() {
    const files = [await page()];
    if (!navigator.canShare?.({ files })) return saved(files[0]);
    return navigator.share({ files }).catch(({ name }) => (name === "AbortError" ? "" : saved(files[0])));
  }

  return html("div", { class: "actions" }, action("Print the quotation", print), action("Share the quotation", share));
}
