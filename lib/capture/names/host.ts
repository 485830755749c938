import { display_symbol, type Displayable } from "../../base/display.js";
import { isTable } from "../../base/tables.js";

/** What a cell's `display` becomes outside a kernel: it prints each value as text, to the log. */
export function display(...values: unknown[]): void {
  for (const value of values) {
    const bundle = (value as Partial<Displayable> | null | undefined)?.[display_symbol]?.();
    if (bundle) console.log(bundle["text/plain"]);
    else if (isTable(value)) value.print();
    else console.log(value);
  }
}
