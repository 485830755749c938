import type * as TS from "typescript";
import type { Cell } from "../cell.js";
import type { CellModule, Names, PastCell } from "./names.js";
import { restoreNames } from "./older-values.js";
import { problemOf, type Problem } from "./problems.js";
import { Project } from "./project.js";

/** A cell that the language service has open, ready for questions. */
export interface OpenCell {
  service: TS.LanguageService;
  path: string;
  /** Where the cell's own code starts in that file. */
  offset: number;
  aliases: CellModule["aliases"];
}

/** The complaints that decorators written for tslab, in the older style, draw. */
const DECORATOR_CODES = new Set([1206, 1238, 1239, 1240, 1241, 1270, 1271]);

/** Checks cells against the names that earlier ones declared. */
export class Checker {
  readonly project: Project;
  strict = false;

  constructor(directory: string, isCancelled: () => boolean) {
    this.project = new Project(directory, isCancelled);
  }

  open(cell: Cell, names: Names, alsoWanted?: string[]): OpenCell {
    const module = names.moduleOf(cell, alsoWanted);
    this.project.configure({ strict: this.strict, experimentalDecorators: false });
    this.#writePending(module.needs);
    const path = this.project.open(module.text, cell.tags.jsx ? ".tsx" : ".ts");
    return { service: this.project.service, path, offset: module.offset, aliases: module.aliases };
  }

  check(cell: Cell, names: Names): { problems: Problem[]; legacyDecorators: boolean } {
    const { service, path, offset, aliases } = this.open(cell, names);
    const find = (): Problem[] => {
      const program = service.getProgram()!;
      return program
        .getSemanticDiagnostics(program.getSourceFile(path), this.project.cancellation)
        .filter(({ start = 0 }) => start >= offset && start <= offset + cell.code.length)
        .map((diagnostic) => problemOf(diagnostic, cell.file, offset))
        .map((problem) => ({ ...problem, message: restoreNames(problem.message, aliases) }));
    };
    const problems = find();
    if (problems.some(({ code }) => DECORATOR_CODES.has(code))) {
      this.project.configure({ strict: this.strict, experimentalDecorators: true });
      const legacy = find();
      if (legacy.length < problems.length) return { problems: legacy, legacyDecorators: true };
    }
    return { problems, legacyDecorators: false };
  }

  /**
   * The declarations of the open cell, if the compiler can write them all. With these in place of
   * its code, a later check infers nothing again, however long the chain of cells behind a name.
   */
  declarations(): string | undefined {
    const { service, current } = this.project;
    const { outputFiles, emitSkipped, diagnostics } = service.getEmitOutput(current, true);
    return emitSkipped || diagnostics.length > 0 ? undefined : outputFiles[0]?.text;
  }

  /** Writes a past cell's module, as its declarations if there are any. */
  write(past: PastCell, module: CellModule, declarations: string | undefined): void {
    const extension = declarations === undefined ? ".ts" : ".d.ts";
    const path = `${this.project.directory}/${past.stem}${extension}`;
    this.project.write(path, declarations ?? module.text);
    past.pending = undefined;
  }

  /** Catches up with cells that ran unchecked, oldest first, and with no recursion. */
  #writePending(needs: readonly PastCell[]): void {
    const stack = needs.filter(({ pending }) => pending);
    while (stack.length > 0) {
      const past = stack.at(-1)!;
      const first = past.pending?.needs.find(({ pending }) => pending);
      if (first) stack.push(first);
      else if (stack.pop()!.pending) this.#summarise(past, past.pending!);
    }
  }

  #summarise(past: PastCell, module: CellModule): void {
    this.project.open(module.text);
    this.write(past, module, this.declarations());
  }
}
