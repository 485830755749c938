// The parameters and observations that are given to a model made by `dust_model`.
import { suggest } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import type { Observed } from "../../random/log-density.js";
import { isVector } from "../../random/r-parameters.js";
import type { AnyDefinition } from "./definition.js";
import type { ResolvedPars } from "./generator.js";
import type { Variable } from "./layout.js";

/** Whether a value is an object of named entries, not an array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !isVector(value);
}

const DEEPEST = 32;

/** A copy of a parameter's data, so that a later edit cannot reach one thread and not another. */
function snapshot(name: string, value: unknown, depth = 0): unknown {
  if (Number.isNaN(value)) throw new ArgumentError(`The parameter '${name}' must not hold NaN.`);
  if (typeof value !== "object" || value === null) return value;
  if (depth > DEEPEST) {
    throw new ArgumentError(`The parameter '${name}' is nested over ${DEEPEST} levels deep.`);
  }
  const copy = (part: unknown): unknown => snapshot(name, part, depth + 1);
  if (isVector(value)) return (value as unknown[]).map(copy);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, copy(part)]));
}

function kindOf(value: unknown): string {
  if (value === null || value === undefined) return "null";
  if (isVector(value)) return "an array";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

export function resolvePars(
  model: string,
  { pars: defaults = {}, constant = [] }: AnyDefinition,
  given: object,
  current: ResolvedPars | undefined,
): ResolvedPars {
  const names = Object.keys(defaults);
  for (const name of Object.keys(given)) {
    if (names.includes(name)) continue;
    const hint = suggest(name, names) || ` Its parameters are: ${names.join(", ") || "none"}.`;
    throw new ArgumentError(`The model '${model}' has no parameter '${name}'.${hint}`);
  }
  const entries = names.map((name) => {
    const value = (given as ResolvedPars)[name];
    if (current && (value === undefined || constant.includes(name))) return [name, current[name]];
    const kind = kindOf(defaults[name]);
    if (value === undefined) {
      if (!Number.isNaN(defaults[name])) return [name, snapshot(name, defaults[name])];
      throw new ArgumentError(`The model '${model}' needs a value for the parameter '${name}'.`);
    }
    if (kind !== "null" && kindOf(value) !== kind) throw badArgument(name, kind, value);
    return [name, snapshot(name, value)];
  });
  return Object.fromEntries(entries) as ResolvedPars;
}

function observed(name: string, value: unknown): Observed {
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value === "number" || typeof value === "boolean") return Number(value);
  throw badArgument(name, "a number, or null if it is missing", value);
}

/** One cell of data, in the shape that its column was declared with. */
export function observation({ name, shape }: Variable, value: unknown): Observed | Observed[] {
  if (shape.length === 0) return observed(name, value);
  const size = shape.reduce((product, length) => product * length, 1);
  if (value === null || value === undefined || Number.isNaN(value)) {
    return new Array<Observed>(size).fill(null);
  }
  if (!isVector(value) || value.length !== size) {
    throw badArgument(name, `a flat array of ${size} numbers`, value);
  }
  return Array.from(value, (part) => observed(name, part));
}
