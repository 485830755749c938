import { randomBytes } from "node:crypto";
import { badArgument } from "../../base/errors.js";

/** `count` new task ids: 32 random hex digits each. */
export function newIds(count: number): string[] {
  const digits = randomBytes(16 * count).toString("hex");
  return Array.from({ length: count }, (_, i) => digits.slice(32 * i, 32 * (i + 1)));
}

/** A seed of its own for the task with this id. */
export function seedFor(id: string): number {
  return parseInt(id.slice(-12), 16);
}

export function isId(value: unknown): value is string {
  return typeof value === "string" && /^[0-9a-f]{32}$/.test(value);
}

export function checkId(name: string, value: unknown): string {
  if (isId(value)) return value;
  const fix =
    value instanceof Promise
      ? "Await the call that makes the task."
      : typeof value === "object" && value !== null && "ids" in value
        ? "For a bundle, use the hipercow_bundle_ function or pass its ids."
        : undefined;
  throw badArgument(name, "a task id of 32 hex digits", value, fix);
}
