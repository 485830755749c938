import { badArgument } from "../../base/errors.js";

/** The name of a bundle, an environment or a driver. */
export function checkName(argument: string, name: unknown): string {
  if (typeof name === "string" && /^[\w-]{1,100}$/.test(name)) return name;
  throw badArgument(argument, "a name of up to 100 letters, digits, '_' and '-'", name);
}

/** One string or many, as an array; null gives an empty one. */
export function checkStrings(argument: string, value: unknown): string[] {
  const list: unknown[] = value === null || value === undefined ? [] : [value].flat();
  if (list.every((item) => typeof item === "string" && item.trim() !== "")) return list as string[];
  throw badArgument(argument, "a string or an array of strings, none of them empty", value);
}
