import { checkInteger, checkNumber, type Bounds } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";

/** What a list of numbers must be. */
export interface ListRule extends Bounds {
  whole?: boolean;
  /** How many entries there must be, and what each stands for. */
  length?: readonly [count: number, each: string];
}

/** An array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** A frozen copy of a list of numbers. An error names the entry at fault. */
export function checkList(name: string, value: unknown, rule: ListRule): readonly number[] {
  if (!isList(value)) throw badArgument(name, "an array of numbers", value);
  if (rule.length && value.length !== rule.length[0]) {
    const [count, each] = rule.length;
    throw new ArgumentError(
      `'${name}' must have length ${count}, one entry per ${each}, but has length ${value.length}.`,
    );
  }
  const check = rule.whole ? checkInteger : checkNumber;
  return Object.freeze(Array.from(value, (entry, i) => check(`${name}[${i}]`, entry, rule)));
}
