import { inspect } from "node:util";
import { analyse, sourceOf } from "../../capture/functions/analyse.js";
import { inspectFunction } from "../../capture/functions/inspector.js";
import { hashOf } from "../../context/store/values.js";

const WHOLE = { depth: null, maxArrayLength: null, maxStringLength: null, sorted: true };

/** A hash that is the same for a value in a session and for the one that its source gives. */
export function globalHash(value: unknown): string {
  // A cell and a file may be compiled to differently laid out code.
  const text = typeof value === "function" ? sourceOf(value).replace(/[\s;]/g, "") : null;
  return hashOf(text ?? inspect(value, WHOLE));
}

/** The hash of each of these globals that a function uses, and that has a value here. */
export function hashesOfGlobals(fn: object, globals: readonly string[]): Record<string, string> {
  const { scopes } = inspectFunction(fn);
  const used = [...analyse(sourceOf(fn)).free].filter((name) => globals.includes(name));
  return Object.fromEntries(
    used.flatMap((name) => {
      const scope = scopes.find(({ object }) => name in object);
      return scope ? [[name, globalHash(scope.object[name])]] : [];
    }),
  );
}
