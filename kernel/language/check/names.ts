import { UNDECLARED, type Cell, type Declared } from "../cell.js";
import { ts } from "../typescript.js";
import { renameOlderValues } from "./older-values.js";
import { preloadImports } from "./preloads.js";

/** A cell as the checker reads it: a module that imports what it needs of earlier cells. */
export interface CellModule {
  text: string;
  /** Where the cell's own code starts in `text`. */
  offset: number;
  /** The earlier cells that it imports. */
  needs: PastCell[];
  /** What `text` calls the older values of names that the cell declares again. */
  aliases: ReadonlyMap<string, string>;
}

/** A cell that has run, kept as a module for later ones to import from. */
export interface PastCell {
  /** Its file's name, with no extension. */
  stem: string;
  /** Held until the module has been written to the project. */
  pending?: CellModule;
}

interface Binding extends Declared {
  /** Absent for a preload. */
  cell?: PastCell;
  /** The statement that brings the name into a later cell. */
  statement: string;
}

let preloaded: Map<string, string> | undefined;
const preloads = (): Map<string, string> => (preloaded ??= preloadImports());

/** A cell's type may share its name with an earlier cell's value, and the other way about. */
function clashes(a: Declared, b: Declared): boolean {
  return (a.value && b.value) || (a.type && b.type);
}

/**
 * What each name means at this point in the notebook. A cell imports only the names that it
 * mentions, so the cost of checking it does not grow with the number of cells before it.
 */
export class Names {
  readonly #bindings = new Map<string, Binding>();
  /** Cells with `declare global` or `declare module`, which bear on all others, by their code. */
  readonly #ambient = new Map<string, PastCell>();

  startingWith(prefix: string): string[] {
    const all = [...this.#bindings.keys(), ...preloads().keys()];
    return all.filter((name) => name.toLowerCase().startsWith(prefix.toLowerCase()));
  }

  /** Whether an earlier cell has made a variable of this name. */
  isVariable(name: string): boolean {
    return this.#bindings.get(name)?.runtime ?? false;
  }

  moduleOf(cell: Cell, alsoWanted: string[] = []): CellModule {
    // Where the first lines of the cell hold directives, they have to stay the first.
    const directives = cell.code.match(/^\/\/(\/ <reference .*| *@ts-nocheck)/gm) ?? [];
    const needs = [...this.#ambient].filter(([code]) => code !== cell.code).map(([, past]) => past);
    const lines = [...directives, "export {};", ...needs.map(({ stem }) => `import "./${stem}";`)];
    for (const name of new Set([...cell.mentioned, ...alsoWanted])) {
      const binding = this.#lookUp(name, cell);
      if (binding) lines.push(binding.statement);
      if (binding?.cell) needs.push(binding.cell);
    }
    const { code, aliases } = renameOlderValues(
      cell,
      (name) => !cell.tags.module && !!this.#older(name, cell)?.value,
    );
    for (const [name, alias] of aliases) {
      const { cell: past, statement } = this.#older(name, cell)!;
      const from = past ? `from "./${past.stem}";` : statement.slice(statement.indexOf('from "'));
      lines.push(`import { ${name} as ${alias} } ${from}`);
      if (past) needs.push(past);
    }
    const head = `${lines.join("\n")}\n`;
    const exported = [...cell.declared].filter(([, as]) => !as.exported).map(([name]) => name);
    const tail = cell.tags.module ? "" : `\n;export { ${exported.join(", ")} };`;
    return { text: head + code + tail, offset: head.length, needs, aliases };
  }

  /** Makes `past` the home of all that the cell declared, but for what it failed to reach. */
  declare(cell: Cell, past: PastCell, unbound: readonly string[]): void {
    const from = `"./${past.stem}"`;
    for (const [name, declared] of cell.declared) {
      if (unbound.includes(name)) continue;
      const other = this.#lookUp(name, cell);
      const as = other ? { ...(declared.value ? declared : other), type: true } : declared;
      // An import cannot be assigned to.
      const statement = as.assignable
        ? `declare let ${name}: typeof import(${from}).${name};` +
          (as.type ? ` type ${name} = import(${from}).${name};` : "")
        : `import { ${name} } from ${from};`;
      this.#bindings.set(name, { ...as, cell: past, statement });
    }
    const isAugmentation = cell.file.statements.some(
      (node) =>
        ts.isModuleDeclaration(node) &&
        (ts.isStringLiteral(node.name) || node.flags & ts.NodeFlags.GlobalAugmentation),
    );
    if (isAugmentation) this.#ambient.set(cell.code, past);
  }

  /** What a name meant before a cell. A tslab module sees no other cell. */
  #older(name: string, cell: Cell): Binding | undefined {
    const statement = preloads().get(name);
    const preload = statement ? { ...UNDECLARED, value: true, type: true, statement } : undefined;
    return (cell.tags.module ? undefined : this.#bindings.get(name)) ?? preload;
  }

  /** What a name means in a cell, if the cell does not hide it. */
  #lookUp(name: string, cell: Cell): Binding | undefined {
    const binding = this.#older(name, cell);
    const own = cell.declared.get(name);
    return binding && own && clashes(own, binding) ? undefined : binding;
  }
}
