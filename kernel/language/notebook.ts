import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { MimeBundle } from "../../lib/base/display.js";
import type { ErrorContent } from "../runtime/messages.js";
import { complete, wordBefore, type Completions } from "./assist/complete.js";
import { inspect } from "./assist/inspect.js";
import { isComplete, type Completeness } from "./assist/is-complete.js";
import { readCell, syntaxErrors, type Cell } from "./cell.js";
import { Checker } from "./check/checker.js";
import { Names, type PastCell } from "./check/names.js";
import { describeProblems, problemOf, refusalFor, type Problem } from "./check/problems.js";
import type { Strictness } from "./check/strictness.js";
import { compileCell, compileModule, emptyCell } from "./compile/compile.js";
import type { CompiledCell } from "./compile/compiled.js";
import type { Surroundings } from "./compile/rewrite.js";
import { deferringFunctions } from "./compile/scopes.js";
import { saveCodeCache } from "./typescript.js";

export interface PrepareOptions {
  /** What messages call the cell. */
  label: string;
  strictness: Strictness;
  libraries: readonly string[];
}

export type Prepared =
  | { cell: CompiledCell; warnings?: string; problems: Problem[] }
  | { error: ErrorContent; problems: Problem[] };

/** The compiler's side of a notebook: what its cells have declared, and all that follows. */
export class Notebook {
  #names = new Names();
  #started: Checker | undefined;
  #count = 0;
  /** The cell last prepared. `open` holds while the checker still has it before it. */
  #latest: { code: string; cell: Cell; open: boolean; declarations?: string } | undefined;
  readonly #deferring = new Map<string, boolean | undefined>();
  readonly #modules = new Map<string, string>();

  constructor(
    private readonly directory: string,
    private readonly isCancelled: () => boolean = () => false,
  ) {}

  /** Does the slow first reading of declarations before a cell waits for it. */
  warmUp(strictness: Strictness): void {
    this.prepare("const ready: number = 1", { label: "", strictness, libraries: [] });
    if (strictness !== "off") saveCodeCache();
  }

  /** Checks a cell against those remembered, and compiles it unless it must not run. */
  prepare(code: string, { label, strictness, libraries }: PrepareOptions): Prepared {
    const cell = readCell(code);
    const { module, browser } = cell.tags;
    this.#latest = { code, cell, open: false };
    const mistakes = syntaxErrors(cell.file).map((error) => problemOf(error, cell.file));
    if (mistakes.length > 0) {
      return { error: refusalFor("SyntaxError", mistakes, cell.code, label), problems: mistakes };
    }
    // tslab accepts a cell for the browser, and does nothing with it.
    if (browser) return { cell: emptyCell(code), problems: [] };

    let found = { problems: [] as Problem[], legacyDecorators: false };
    if (strictness !== "off") {
      this.#checker.strict = strictness === "strict";
      this.#checker.project.libraries = libraries;
      found = this.#checker.check(cell, this.#names);
      // tslab defines a module whatever is wrong with its types.
      if (found.problems.length > 0 && strictness !== "warn" && !module) {
        return { error: refusalFor("TypeCheckError", found.problems, cell.code, label), ...found };
      }
      this.#latest.open = true;
    }
    const { problems, legacyDecorators } = found;
    return {
      cell: module
        ? compileModule(cell, legacyDecorators)
        : compileCell(cell, this.#surroundings(cell), legacyDecorators),
      warnings: describeProblems(problems, cell.code, label, "warning").join("\n"),
      problems,
    };
  }

  /** Works out the declarations of the cell just prepared, while that is cheap. */
  summarise(): void {
    const latest = this.#latest;
    if (!latest?.open || latest.cell.declared.size === 0) return;
    latest.declarations = this.#checker.declarations();
  }

  /** Records that a cell ran, and declared all but `unbound`. */
  remember(code: string, unbound: readonly string[] = []): void {
    const latest = this.#latest?.code === code ? this.#latest : undefined;
    const cell = latest?.cell ?? readCell(code);
    const { module, jsx, browser } = cell.tags;
    if (browser) return;
    const pending = this.#names.moduleOf(cell);
    if (module) return this.#defineModule(module + (jsx ? ".tsx" : ".ts"), pending.text);
    const past: PastCell = { stem: `__cell${++this.#count}__`, pending };
    if (latest?.open) this.#checker.write(past, pending, latest.declarations);
    this.#names.declare(cell, past, unbound);
    for (const name of cell.declared.keys()) this.#deferring.delete(name);
    for (const [name, defers] of deferringFunctions(cell.file)) this.#deferring.set(name, defers);
  }

  /** Forgets every cell, for the variables behind them are gone. */
  forget(): void {
    this.#names = new Names();
    this.#deferring.clear();
    for (const file of this.#modules.keys()) this.#started?.project.remove(this.#pathOf(file));
    this.#modules.clear();
  }

  complete(code: string, cursor: number): Completions {
    const word = wordBefore(code, cursor);
    const isMember =
      code[cursor - word.length - 1] === "." && code[cursor - word.length - 2] !== ".";
    const candidates = isMember ? [] : this.#names.startingWith(word);
    const open = this.#checker.open(readCell(code, { asWritten: true }), this.#names, candidates);
    return complete(open, code, cursor);
  }

  inspect(code: string, cursor: number): MimeBundle | null {
    this.#checker.project.readDocumentation();
    const open = this.#checker.open(readCell(code, { asWritten: true }), this.#names);
    return inspect(open, code, cursor);
  }

  isComplete(code: string): Completeness {
    return isComplete(readCell(code));
  }

  /** With checking off, the declarations of the language and of Node are not read until needed. */
  get #checker(): Checker {
    if (!this.#started) {
      this.#started = new Checker(this.directory, this.isCancelled);
      for (const [file, text] of this.#modules) this.#defineModule(file, text);
    }
    return this.#started;
  }

  #pathOf(file: string): string {
    return `${this.#checker.project.directory}/${file}`;
  }

  #defineModule(file: string, text: string): void {
    this.#modules.set(file, text);
    this.#started?.project.write(this.#pathOf(file), text);
  }

  #surroundings(cell: Cell): Surroundings {
    const deferring = deferringFunctions(cell.file);
    const filename = join(this.directory, "cell.ts");
    const isUsers = (name: string): boolean =>
      cell.declared.get(name)?.runtime || this.#names.isVariable(name);
    return {
      // A cell's own `process` or `Map` must not replace the one that every library relies on.
      variableOf: (name) => (name in globalThis && isUsers(name) ? `${name}$` : name),
      deferring: (name) => (cell.declared.has(name) ? deferring : this.#deferring).get(name),
      importMeta: { url: pathToFileURL(filename).href, filename, dirname: this.directory },
    };
  }
}
