/** What the compiler hands to the runtime. This file must not load the compiler. */

/** A place in a cell as its author sees it: lines count from 1, columns from 0. */
export interface Place {
  line: number;
  column: number;
}

export interface CellImport {
  specifier: string;
  /** The variables to set, each with the export that it takes; null takes the whole module. */
  bindings: [variable: string, exported: string | null][];
  /** The exports that the cell uses as values, which must therefore exist. */
  needed: string[];
  /** Whether it is `import x = require(…)`. */
  required: boolean;
  place: Place;
}

export interface CompiledCell {
  /** The cell as written. */
  source: string;
  /** The body of a function of `DEFINE`; or, for a tslab module, a CommonJS module. */
  code: string;
  /** Source-map mappings, to be followed in turn from `code` back to `source`. */
  mappings: string[];
  /** The name by which other cells import this one, if it is a tslab module. */
  module?: string;
  imports: CellImport[];
  /** The globals that the cell sets; `hoisted` are those declared by `var`. */
  variables: { name: string; variable: string; hoisted: boolean }[];
}

/** The names by which compiled code reaches the runtime. */
export const DEFINE = "__define";
export const CELL = "__cell";
export const IMPORT = "__import";
export const LOCAL = "__local";
export const CHECKPOINT = "__checkpoint";
