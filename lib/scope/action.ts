import { checkChoice } from "../base/check.js";
import { badArgument } from "../base/errors.js";

/** How new values meet the old: alone, before them or after them. */
export type ScopeAction = "replace" | "prefix" | "suffix";

const ACTIONS = ["replace", "prefix", "suffix"] as const;

/** An action, or the start of one, as R allows. */
export function checkAction(action: unknown): ScopeAction {
  const abbreviated = (word: string): boolean =>
    typeof action === "string" && action !== "" && word.startsWith(action);
  return checkChoice("action", ACTIONS.find(abbreviated) ?? action, ACTIONS);
}

export function combine<T>(action: ScopeAction, old: readonly T[], added: readonly T[]): T[] {
  if (action === "replace") return [...added];
  return action === "prefix" ? [...added, ...old] : [...old, ...added];
}

/** One path or several, as a list. */
export function checkPaths(name: string, value: unknown): string[] {
  const list: unknown[] = Array.isArray(value) ? value : [value];
  if (list.every((entry) => typeof entry === "string" && entry !== "")) return list as string[];
  throw badArgument(name, "a path or an array of paths", value);
}

/** The entries of an object or a Map of named values. */
export function checkNamed(name: string, value: unknown, example: string): [string, unknown][] {
  const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
  const entries = value instanceof Map ? [...value] : isRecord ? Object.entries(value) : null;
  if (entries?.every(([key]) => typeof key === "string" && key !== "")) return entries;
  throw badArgument(name, `an object of named values, such as ${example}`, value);
}
