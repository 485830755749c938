/** What notebooks written for tslab need: its `display`, and its module cells. */
import { createRequire, Module } from "node:module";
import { join } from "node:path";
import { completeBundle } from "../display/bundle.js";
import type { CompiledCell } from "../language/compile/compiled.js";
import { emit } from "./job.js";
import { loadScript } from "./stack.js";

interface TslabDisplayData {
  data: Record<string, unknown>;
  transient: { display_id?: string };
}

function writeDisplayData({ data, transient }: TslabDisplayData, update: boolean): void {
  const content = { data: completeBundle(data), metadata: {}, transient };
  emit({ type: update ? "update_display_data" : "display_data", content });
}

/**
 * tslab's `display` writes through a variable of its own kernel's server module. Standing in for
 * that module wires up the real package, from wherever it is imported, and loads none of it now.
 */
export function wireTslab(directory: string): void {
  for (const from of [import.meta.url, join(directory, "cell.js")]) {
    const require = createRequire(from);
    try {
      const filename = require.resolve("tslab/dist/jupyter.js");
      const exports = { __esModule: true, lastWriteDisplayData: writeDisplayData };
      require.cache[filename] = Object.assign(new Module(filename), { exports, loaded: true });
    } catch {
      // The notebook's folder need not have a copy of its own.
    }
  }
}

interface ModuleCell {
  run(...values: unknown[]): void;
  module?: { exports: object };
}

const moduleCells = new Map<string, ModuleCell>();

export function defineModuleCell(name: string, cell: CompiledCell, label: string): void {
  // Other modules may have imported the one that is replaced.
  for (const other of moduleCells.values()) other.module = undefined;
  moduleCells.set(name, { run: loadScript(cell, label, ["exports", "require", "module"]) });
}

/** The exports of the module cell that `specifier` names, if there is one. */
export function loadModuleCell(specifier: string, require: unknown): object | undefined {
  const cell = moduleCells.get(/^\.\/(\w+)(\.[jt]s)?$/.exec(specifier)?.[1] ?? "");
  if (!cell || cell.module) return cell?.module?.exports;
  const module = (cell.module = { exports: {} });
  try {
    cell.run(module.exports, require, module);
  } catch (error) {
    cell.module = undefined;
    throw error;
  }
  return module.exports;
}
