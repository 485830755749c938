/** What the checker reads in place of, or beside, the declarations that packages ship. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compilerPath } from "./preloads.js";

const LIBRARY_FOLDER = dirname(createRequire(import.meta.url).resolve("typescript"));

/**
 * Plot's types name these. All of the DOM's would be slow to read, and would promise a `window`
 * and a `name` that Node does not have.
 */
const DOM_NAMES = `
interface Element { outerHTML: string; [property: string]: any }
interface HTMLElement extends Element {}
interface SVGElement extends Element {}
interface SVGSVGElement extends SVGElement {}
interface Document { [property: string]: any }
interface CSSStyleDeclaration { [property: string]: any }
declare var WebAssembly: any;
`;

/**
 * The language's own declarations as one file. Interfaces such as Array are spread over dozens,
 * which the checker would otherwise merge afresh for every cell.
 */
export function standardLibrary(): string {
  const edition = Number(process.versions.node.split(".")[0]) >= 22 ? "es2025" : "es2023";
  const texts = new Map<string, string>();
  const modules = new Set<string>();
  const add = (name: string): void => {
    if (texts.has(name)) return;
    const path = join(LIBRARY_FOLDER, `lib.${name}.d.ts`);
    const text = readFileSync(path, "utf8");
    // Merging in a module would turn the whole into one, and so hide every global.
    if (/^export /m.test(text))
      return void modules.add(`/// <reference path="${compilerPath(path)}" />`);
    for (const [, other] of text.matchAll(/^\/\/\/ <reference lib="(.+?)"/gm)) add(other);
    texts.set(name, text.replace(/^\/\/\/ <reference .*/gm, ""));
  };
  add(edition);
  add("esnext.disposable");
  add("esnext.decorators");
  return [...modules, ...texts.values(), DOM_NAMES].join("\n");
}

/** Node's declarations in as few files as may be, since every file adds to the cost of every check. */
export function nodeLibrary(index: string): string {
  const scripts: string[] = [];
  const rest = readFileSync(index, "utf8").replace(
    /^\/\/\/ <reference path="(.+?)" \/>/gm,
    (reference, name: string) => {
      const text = readFileSync(join(dirname(index), name), "utf8");
      if (/^(export |import |\/\/\/ <reference )/m.test(text)) return reference;
      scripts.push(text);
      return "";
    },
  );
  return [rest, ...scripts].join("\n");
}

type Amendment = [from: RegExp, to: string];

/** Arquero types rows as `object` and a count as `Op`, so everyday use of it would need casts. */
const ARQUERO: [file: string, amendments: Amendment[]][] = [
  [
    "table/Table.d.ts",
    [
      [/^( +objects?\(.*\): )object/gm, "$1Record<string, any>"],
      [
        /^( +)objects\(.*/m,
        '$1objects(options: import("./types.js").ObjectsOptions & { grouped: true | "map" | "entries" | "object" }): any;\n$&',
      ],
      [/^( +values\(.*\): ).*;/m, "$1IterableIterator<any>;"],
      [/^( +\[Symbol.iterator\]\(\): ).*;/m, "$1IterableIterator<Record<string, any>>;"],
      [/^( +array\(name: string)(, constructor\?.*)/m, "$1): any[];\n$1$2"],
      [/^( +)params\(.*/m, "$1params(values: Record<string, any>): this;\n$&"],
    ],
  ],
  ["op/op-api.d.ts", [[/=> Op;/g, "=> any;"]]],
];

export function amendDeclarations(path: string, text: string): string {
  const [, amendments = []] =
    ARQUERO.find(([file]) => path.endsWith(`/arquero/dist/types/${file}`)) ?? [];
  return amendments.reduce((amended, [from, to]) => amended.replace(from, to), text);
}
