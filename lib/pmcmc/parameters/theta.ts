import { checkNumber, suggest } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";

/** A value for each parameter: by name, or as an array in the order of declaration. */
export type PmcmcTheta<Name extends string = string> =
  Readonly<Record<Name, number>> | readonly number[] | Float64Array;

/** Whether a value is an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** Refuses any of `given`, found in the argument `where`, that is not a parameter's name. */
export function checkKnownNames(
  where: string,
  given: readonly string[],
  names: readonly string[],
): void {
  const unknown = given.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  const hint = suggest(unknown, names) || ` The parameters are ${names.join(", ")}.`;
  throw new ArgumentError(`'${where}' names '${unknown}', which is not a parameter.${hint}`);
}

/** The argument `where` as one finite number for each name, in order. */
export function toVector(where: string, theta: unknown, names: readonly string[]): number[] {
  if (isList(theta) && theta.length === names.length) {
    return Array.from(theta, (value, i) => checkNumber(`${where}[${i}]`, value));
  }
  if (isList(theta) || typeof theta !== "object" || theta === null) {
    throw badArgument(where, `one value for each of ${names.join(", ")}`, theta);
  }
  checkKnownNames(where, Object.keys(theta), names);
  const values = theta as Record<string, unknown>;
  return names.map((name) => checkNumber(`${where}.${name}`, values[name]));
}

export function toRecord<Name extends string>(
  names: readonly Name[],
  vector: ArrayLike<number>,
): Record<Name, number> {
  return Object.fromEntries(names.map((name, i) => [name, vector[i]])) as Record<Name, number>;
}

/** A point as it reads in a message: "beta = 0.2, gamma = 0.1". */
export function describePoint(names: readonly string[], vector: ArrayLike<number>): string {
  return names.map((name, i) => `${name} = ${vector[i]}`).join(", ");
}
