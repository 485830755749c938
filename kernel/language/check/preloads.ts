import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type * as TS from "typescript";
import { readCell } from "../cell.js";
import { ts } from "../typescript.js";

/** A path as the compiler spells it, with forward slashes on every system. */
export function compilerPath(path: string): string {
  return path.replaceAll("\\", "/");
}

const pathOf = (url: URL): string => compilerPath(fileURLToPath(url));

/** The folder of the built package, and the declarations of all that it exports. */
export const DIST = pathOf(new URL("../../../", import.meta.url));
export const BYRE_TYPES = `${DIST}lib/index.d.ts`;

function namesExportedBy({ exportClause }: TS.ExportDeclaration): string[] {
  if (!exportClause) return [];
  const specifiers = ts.isNamedExports(exportClause) ? exportClause.elements : [exportClause];
  return specifiers.map(({ name }) => name.text);
}

/** Each name that a module exports, with the innermost index that lists it. */
function exportsOf(module: URL): [name: string, from: string][] {
  const types = fileURLToPath(module).replace(/\.js$/, ".d.ts");
  if (!existsSync(types)) return [];
  const { file, declared } = readCell(readFileSync(types, "utf8"));
  const declarations = file.statements.filter(ts.isExportDeclaration);
  const own = [...declared].filter(([, { exported }]) => exported).map(([name]) => name);
  return [
    ...declarations
      .filter(({ exportClause }) => !exportClause)
      .flatMap((all) => exportsOf(new URL((all.moduleSpecifier as TS.StringLiteral).text, module))),
    ...[...own, ...declarations.flatMap(namesExportedBy)].map((name): [string, string] => [
      name,
      pathOf(module),
    ]),
  ];
}

/**
 * The statement that brings each preload into a cell. It names the preload's own part of the
 * library, so the checker reads only the parts that a cell mentions.
 */
export function preloadImports(): Map<string, string> {
  const indexes = ["../../../lib/index.js", "../../runtime/preloads.js"];
  return new Map([
    ...indexes
      .flatMap((index) => exportsOf(new URL(index, import.meta.url)))
      .map(([name, from]) => [name, `import { ${name} } from ${JSON.stringify(from)};`] as const),
    ["aq", 'import * as aq from "arquero";'],
    ["op", 'import { op } from "arquero";'],
  ]);
}
