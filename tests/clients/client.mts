// sojourn.d.ts is written by openapi-typescript, with its default options.
import createClient from "openapi-fetch";
import type { components, paths } from "./sojourn.js";

export async function ask(baseUrl: string, policies: Blob) {
  const client = createClient<paths>({ baseUrl });

  const quote = await client.POST("/v1/quotes", {
    body: {
      basis: "au-ltc-1998",
      life: { age: 40, sex: "female" },
      interest: { effective: 0.04 },
      product: { type: "ltc_standalone", annual_benefit: 20800, premium: { frequency: "monthly" } },
    },
  });

  const loan = await client.POST("/v1/tariffs/{id}/quotes", {
    params: { path: { id: "loan-cover" } },
    body: { on: "2027-03-01", life: { age: 35, sex: "male" }, budget: 9000, term: 3 },
  });

  const absent = await client.GET("/v1/tariffs/{id}", { params: { path: { id: "absent" } } });

  const book = await client.POST("/v1/portfolios/valuations", {
    body: {
      file: policies,
      settings: {
        basis: "au-ltc-1998",
        interest: { effective: 0.04 },
        product: { type: "ltc_standalone" },
      },
    },
    bodySerializer({ file, settings }) {
      const form = new FormData();
      form.set("file", file as Blob);
      form.set("settings", JSON.stringify(settings));
      return form;
    },
  });

  return {
    instalment: quote.data?.instalment,
    quoteId: loan.response.headers.get("X-Quote-ID"),
    refusal: absent.error?.errors[0].code,
    totals: typeof book.data === "object" ? book.data.totals : undefined, // it may be CSV
  };
}

// @ts-expect-error: a misspelt field does not compile.
({ efective: 0.04 }) satisfies components["schemas"]["Interest"];
