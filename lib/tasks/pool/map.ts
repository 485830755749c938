import { checkFunction, checkOptions } from "../../base/check.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import type { Table } from "../../base/tables.js";
import { elementsOf, type TableRow } from "../../context/arguments.js";
import type { Pool } from "../../process/pool.js";
import { defaultGenerator } from "../../random/default-generator.js";
import { with_seed } from "../../scope/seed.js";
import { rethrowCause } from "./cause.js";

let current: Pool | null = null;

/** Has maps use this pool, until the returned function is called. */
export function usePool(pool: Pool): () => void {
  const former = current;
  current = pool;
  return () => void (current = former);
}

/**
 * Calls `fn` on each element of an array, or row of a table, across the pool of the running task;
 * with no pool, here, in turn. Each call has a seed of its own, so the results are the same.
 */
export function hipercow_parallel_map<Item, T>(
  data: ArrayLike<Item>,
  fn: (item: Item) => T,
  options?: SignalOption,
): Promise<Awaited<T>[]>;
export function hipercow_parallel_map<T, Row extends object = TableRow>(
  data: Table,
  fn: (row: Row) => T,
  options?: SignalOption,
): Promise<Awaited<T>[]>;
export async function hipercow_parallel_map(
  data: Table | ArrayLike<unknown>,
  fn: (item: never) => unknown,
  options: SignalOption = {},
): Promise<unknown[]> {
  const signal = effectiveSignal(checkOptions("hipercow_parallel_map", options, ["signal"]).signal);
  checkFunction("fn", fn);
  const items = elementsOf(data);
  if (current) {
    return current.map(items as never[], fn, { signal }).catch(rethrowCause);
  }
  const seeds = items.map(() => Math.floor(defaultGenerator.get().real() * 2 ** 48));
  const results = [];
  for (const [i, item] of items.entries()) {
    signal?.throwIfAborted();
    results.push(await with_seed(seeds[i], () => fn(item as never)));
  }
  return results;
}
