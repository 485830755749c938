const atStart = Object.getOwnPropertyDescriptors(globalThis);

/** Node's own globals that are enumerable, as those which users add are. */
const ENUMERABLE = new Set([
  ...["global", "atob", "btoa", "fetch", "structuredClone", "queueMicrotask"],
  ...["setImmediate", "setInterval", "setTimeout", "clearImmediate", "clearInterval"],
  ...["clearTimeout", "performance", "crypto", "navigator"],
]);

/** What the CommonJS wrapper gives a file, and `node -e` and the REPL give everyone. */
const MODULE_VARIABLES = new Set(["require", "module", "exports", "__dirname", "__filename"]);

export const nodeGlobalNames: ReadonlySet<string> = new Set(
  Object.keys(atStart).filter(
    (name) => (!atStart[name].enumerable || ENUMERABLE.has(name)) && !MODULE_VARIABLES.has(name),
  ),
);

/** Whether the global `name` is one that every Node process has, and no cell has replaced. */
export function isNodeGlobal(name: string, value: unknown): boolean {
  if (!nodeGlobalNames.has(name)) return false;
  // A host may put its own console in place, which is still no variable of the user's.
  if (name === "console") return true;
  if ("value" in atStart[name]) return Object.is(atStart[name].value, value);
  // The rest load lazily, so they are known by what they call themselves.
  if (typeof value === "function") return value.name === name;
  return Object.prototype.toString.call(value).toLowerCase() === `[object ${name.toLowerCase()}]`;
}
