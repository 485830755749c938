/** Mends what `console.log` prints of values that would otherwise show their insides. */
import { inspect, type InspectOptions } from "node:util";
import { onArquero } from "../../lib/base/lazy.js";
import type { Table } from "../../lib/base/tables.js";
import { tableBundle, tableTitle } from "./table.js";

/** Node tracks async flows through these keys on every promise. */
const BOOKKEEPING = /^(async_id_symbol|trigger_async_id_symbol|kResourceStore|destroyed)$/;

function printPromise(this: Promise<unknown>): unknown {
  for (const key of Object.getOwnPropertySymbols(this)) {
    if (BOOKKEEPING.test(key.description ?? "")) {
      Reflect.defineProperty(this, key, { enumerable: false });
    }
  }
  return this;
}

function printTable(this: Table, depth: number | null, options: InspectOptions): string {
  return depth === options.depth ? tableBundle(this)["text/plain"] : `[${tableTitle(this)}]`;
}

function printAs(prototype: object, value: unknown): void {
  Object.defineProperty(prototype, inspect.custom, { value, configurable: true, writable: true });
}

export function mendPrinting(): void {
  printAs(Promise.prototype, printPromise);
  onArquero(({ Table }) => printAs(Table.prototype, printTable));
}
