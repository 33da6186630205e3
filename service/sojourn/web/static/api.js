// Everything the page knows comes through these calls to the public API.
// URLs are relative, so that the page works behind a path prefix.

const KEY = "sojourn-key";
let typedKey; // serves until a reload, where storage is refused

export const key = {
  get() {
    try {
      return typedKey ?? sessionStorage.getItem(KEY) ?? "";
    } catch {
      return "";
    }
  },
  set(value) {
    typedKey = value;
    try {
      sessionStorage.setItem(KEY, value);
    } catch { /* it is asked for again after a reload */ }
  },
};

/** A problem response, or a fault found before sending. Each error is {pointer, detail}, and the service's have a code. */
export class Refusal extends Error {
  constructor(errors, outline) {
    super(errors[0].detail);
    this.errors = errors;
    this.outline = outline; // of the file that was refused
  }
}

export const refuse = (pointer, detail) => new Refusal([{ pointer, detail }]);

/** GET if there is no body. With a file, the body goes beside it as the part `settings`. */
export async function send(route, { body, file, signal } = {}) {
  const request = { method: body ? "POST" : "GET", headers: {}, signal };
  if (key.get()) request.headers["X-API-Key"] = key.get();
  if (file) {
    request.body = new FormData();
    request.body.append("settings", JSON.stringify(body));
    request.body.append("file", file);
  } else if (body) {
    request.headers["Content-Type"] = "application/json";
    request.body = JSON.stringify(body);
  }
  const response = await fetch(`v1/${route}`, request).catch(() => {
    signal?.throwIfAborted(); // withdrawn, not failed
    throw refuse("", "The service could not be reached, or the file has changed since you chose it. Try again.");
  });
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("key-needed"));
  const problem = await response.json().catch(() => ({}));
  throw problem.errors ? new Refusal(problem.errors, problem.outline) : refuse("", `The service answered ${response.status}. Try again.`);
}

export const call = async (route, options) => (await send(route, options)).json();

export function asCurl(route, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const headers = ["-H 'Content-Type: application/json'", ...(key.get() ? ['-H "X-API-Key: $SOJOURN_KEY"'] : [])];
  return [`curl ${quoted(new URL(`v1/${route}`, location).href)}`, ...headers, `-d ${quoted(JSON.stringify(body))}`].join(" \\\n  ");
}
