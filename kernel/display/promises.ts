import { inspect } from "node:util";

const BOOKKEEPING = /^(async_id_symbol|trigger_async_id_symbol|kResourceStore|destroyed)$/;

/** Node tracks async flows through keys on every promise, which would be printed with it. */
export function tidyPromises(): void {
  Object.defineProperty(Promise.prototype, inspect.custom, {
    configurable: true,
    writable: true,
    value(this: Promise<unknown>) {
      for (const key of Object.getOwnPropertySymbols(this)) {
        if (BOOKKEEPING.test(key.description ?? "")) {
          Reflect.defineProperty(this, key, { enumerable: false });
        }
      }
      return this;
    },
  });
}
