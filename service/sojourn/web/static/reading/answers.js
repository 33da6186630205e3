// What the user has said about a file, held as the settings that the service takes.

import { refuse } from "../api.js";

const without = (list = [], item) => [list].flat().filter((each) => each !== item);

export class Answers {
  /** `settings` may be a saved reading, which the user's later answers amend. */
  constructor(settings = {}) {
    this.settings = structuredClone(settings);
  }

  get(path) {
    return path.reduce((inner, step) => (inner && Object.hasOwn(inner, step) ? inner[step] : undefined), this.settings);
  }

  /** An empty value removes the answer. A file's words may be any text, such as __proto__. */
  set([first, ...rest], value) {
    const changed = (inner, [step, ...others]) => {
      if (step === undefined) return value?.length === 0 ? undefined : value;
      const entries = Object.entries(inner ?? {}).filter(([key]) => key !== step);
      const own = changed(inner && Object.hasOwn(inner, step) ? inner[step] : undefined, others);
      if (own !== undefined) entries.push([step, own]);
      return entries.length ? Object.fromEntries(entries) : undefined;
    };
    this.settings = changed(this.settings, [first, ...rest]) ?? {};
  }

  /** Puts an item in a list such as `ignore`, or takes it out. */
  list(setting, item, isListed) {
    this.set([setting], [...without(this.settings[setting], item), ...(isListed ? [item] : [])]);
  }

  /** Takes back all that was said of a column. */
  release(key) {
    this.list("ignore", key, false);
    this.set(["units", key], undefined);
    for (const [name, headings] of Object.entries(this.settings.columns ?? {})) {
      if ([headings].flat().includes(key)) this.set(["columns", name], without(headings, key));
    }
    for (const [name, headings] of Object.entries(this.settings.add ?? {})) {
      const others = without(headings, key);
      this.set(["add", name], others.length > 1 ? others : undefined);
      if (others.length === 1) this.set(["columns", name], others);
    }
  }

  /** A unit given for the earlier heading is kept with that heading, so the service asks about it again. */
  name(key, meaning) {
    const earlier = [this.get(["columns", meaning]) ?? this.get(["add", meaning]) ?? []].flat();
    if (earlier.length && !this.get(["given_for", meaning])) this.set(["given_for", meaning], earlier);
    for (const each of [...earlier, key]) this.release(each);
    if (earlier.length) this.set(["values", meaning], undefined);
    this.set(["columns", meaning], key);
  }

  add(key, meaning, others) {
    this.release(key);
    this.set(["columns", meaning], undefined);
    this.set(["add", meaning], [...others, key]);
  }
}

export async function savedReadingIn(file) {
  const kept = await new Response(file).json().catch(() => null);
  if (kept?.strict !== true) throw refuse("/strict", "This is not a saved reading. Choose the file that “Save this reading” gave you.");
  return kept;
}
