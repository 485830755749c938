import type { Problem } from "./check/problems.js";
import { Notebook } from "./notebook.js";

/**
 * Type-checks cells in order, as the kernel would, in this process and without running them.
 * Gives each cell's problems. A cell's names are declared even if it has some.
 */
export function checkCells(cells: readonly string[], directory = process.cwd()): Problem[][] {
  const notebook = new Notebook(directory);
  return cells.map((code) => {
    const prepared = notebook.prepare(code, { label: "Cell", strictness: "warn", libraries: [] });
    if ("cell" in prepared) {
      notebook.summarise();
      notebook.remember(code);
    }
    return prepared.problems;
  });
}
