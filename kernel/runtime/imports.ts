import { suggest } from "../../lib/base/check.js";
import { arquero } from "../../lib/base/lazy.js";
import { importerFor, requireFor } from "../../lib/capture/modules/loader.js";
import { isObject } from "../../lib/capture/references.js";
import { Plot } from "../../lib/plot/index.js";
import { IMPORT, type CellImport, type CompiledCell } from "../language/compile/compiled.js";
import { defineModuleCell, loadModuleCell } from "./tslab.js";
import { setGlobal } from "./variables.js";

type Exports = Record<string, unknown>;

const directory = process.cwd();
const requireFile = requireFor(directory);
const importFile = importerFor(directory);

function requireAny(specifier: string): unknown {
  return loadModuleCell(specifier, requireAny) ?? requireFile(specifier);
}

async function importAny(specifier: string, options?: ImportCallOptions): Promise<Exports> {
  // The package itself has no document to draw in.
  if (specifier === "@observablehq/plot") return Plot as unknown as Exports;
  // The library's tables are of byre's own copy.
  if (specifier === "arquero") return arquero() as unknown as Exports;
  const moduleCell = loadModuleCell(specifier, requireAny) as Exports | undefined;
  return moduleCell ?? importFile(specifier, options);
}

/** Gives cells `require` and `import()`, which resolve from the notebook's folder. */
export function provideLoaders(): void {
  setGlobal("require", requireFile, false);
  setGlobal(IMPORT, importFile, false);
}

export function defineModule(name: string, cell: CompiledCell, label: string): void {
  defineModuleCell(name, cell, label);
  // Only now, since the plain loaders can travel to a task and these cannot.
  setGlobal("require", Object.assign(requireAny, requireFile), false);
  setGlobal(IMPORT, importAny, false);
}

/** Node finds only some names of a CommonJS module; the rest are on its default export. */
function holderOf(exports: Exports, name: string): Exports | undefined {
  const inner = exports.default as Exports | undefined;
  if (name === "default" && inner?.__esModule && "default" in inner) return inner;
  return [exports, inner].find((holder) => holder && name in Object(holder));
}

/** What `import * as` gives: a CommonJS module's own exports, if Node has missed some of them. */
function wholeOf(exports: Exports): unknown {
  const inner = exports.default;
  if (!isObject(inner) || Object.keys(inner).every((name) => name in exports)) return exports;
  const isCommonJs = Object.values(requireFile.cache).some((module) => module?.exports === inner);
  return isCommonJs ? inner : exports;
}

/** Loads a module and sets the variables that a cell's import statement names. */
export async function runImport(statement: CellImport): Promise<void> {
  const { specifier, bindings, needed, required } = statement;
  const exports = required ? (requireAny(specifier) as Exports) : await importAny(specifier);
  const missing = needed.find((name) => !holderOf(exports, name));
  if (missing) {
    const hint = suggest(missing, Object.keys(exports));
    throw new SyntaxError(`'${specifier}' has no export named '${missing}'.${hint}`);
  }
  for (const [variable, name] of bindings) {
    // A name that is neither exported nor used as a value is taken for a type.
    const holder = name === null ? undefined : holderOf(exports, name);
    if (name === null) Reflect.set(globalThis, variable, required ? exports : wholeOf(exports));
    else if (holder) Reflect.set(globalThis, variable, holder[name]);
  }
}
