import { ArgumentError, badArgument, describe } from "./errors.js";
import { lazyPackage } from "./lazy.js";

const levenshtein = lazyPackage<typeof import("fastest-levenshtein")>("fastest-levenshtein");

/** " Did you mean 'x'?" for the candidate nearest to `name`, or "" if none is near. */
export function suggest(name: string, candidates: readonly string[]): string {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.ceil(name.length / 2)) + 1;
  for (const candidate of candidates) {
    const [typed, known] = [name.toLowerCase(), candidate.toLowerCase()];
    // Leaving off the last word, as in "compare" for "compare_data", is one slip.
    const distance = known.startsWith(`${typed}_`) ? 1 : levenshtein().distance(typed, known);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? "" : ` Did you mean '${best}'?`;
}

/** Refuses an options object that is not one, or that holds a name `caller` does not know. */
export function checkOptions<T extends object>(
  caller: string,
  options: T,
  known: readonly (keyof T & string)[],
): T {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new ArgumentError(
      `${caller} takes its options as an object, such as {${known[0]}: …}, ` +
        `but got ${describe(options)}.`,
    );
  }
  for (const name of Object.keys(options)) {
    if ((known as readonly string[]).includes(name)) continue;
    const hint = suggest(name, known) || ` Its options are ${known.join(", ")}.`;
    throw new ArgumentError(`${caller} has no option '${name}'.${hint}`);
  }
  return options;
}

/** Limits on a number. */
export interface Bounds {
  /** The least value allowed. */
  min?: number;
  /** The greatest value allowed. */
  max?: number;
  /** The value must be strictly greater than this. */
  above?: number;
  /** Whether infinities within the other limits pass. */
  infinite?: boolean;
}

function within(value: number, { min, max, above, infinite }: Bounds): boolean {
  return (
    (infinite || Number.isFinite(value)) &&
    value >= (min ?? -Infinity) &&
    value <= (max ?? Infinity) &&
    (above === undefined || value > above)
  );
}

function describeBounds({ min, max, above }: Bounds): string {
  if (min !== undefined && max !== undefined) return ` from ${min} to ${max}`;
  const limits = [];
  if (above !== undefined) limits.push(` above ${above}`);
  if (min !== undefined) limits.push(` of at least ${min}`);
  if (max !== undefined) limits.push(` of at most ${max}`);
  return limits.join(" and");
}

/** A number within `bounds`: never NaN, and finite unless `bounds.infinite`. */
export function checkNumber(name: string, value: unknown, bounds: Bounds = {}): number {
  if (typeof value === "number" && within(value, bounds)) return value;
  const kind = bounds.infinite ? "a number" : "a finite number";
  throw badArgument(name, kind + describeBounds(bounds), value);
}

/** A whole number within `bounds`. */
export function checkInteger(name: string, value: unknown, bounds: Bounds = {}): number {
  if (typeof value === "number" && Math.floor(value) === value && within(value, bounds)) {
    return value;
  }
  throw badArgument(name, `a whole number${describeBounds(bounds)}`, value);
}

/** A string that is not empty. */
export function checkString(name: string, value: unknown): string {
  if (typeof value === "string" && value !== "") return value;
  throw badArgument(name, "a non-empty string", value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw badArgument(name, "true or false", value);
}

export function checkFunction<T>(name: string, value: T): T {
  if (typeof value === "function") return value;
  throw badArgument(name, "a function", value, "Wrap the code as () => ….");
}

/** One of a fixed set of words. */
export function checkChoice<const T extends string>(
  name: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (choices.includes(value as T)) return value as T;
  const hint = typeof value === "string" ? suggest(value, choices).trim() : "";
  throw badArgument(name, `one of ${choices.map(describe).join(", ")}`, value, hint);
}
