import { checkString } from "./check.js";
import { ScopedState } from "./scoped-state.js";

/** Session-wide settings by name, as R's `options()`. A map is replaced, never changed. */
export const optionsState = new ScopedState<ReadonlyMap<string, unknown>>(new Map());

/** The value of a session-wide option such as "hipercow.timeout", or `fallback` if it is unset. */
export function get_option<T = unknown>(name: string, fallback: T): T;
export function get_option<T = unknown>(name: string): T | null;
export function get_option(name: string, fallback: unknown = null): unknown {
  return optionsState.get().get(checkString("name", name)) ?? fallback;
}

/** Sets session-wide options; null removes one. Returns the values that they had. */
export function set_options(values: Record<string, unknown>): Record<string, unknown> {
  const next = new Map(optionsState.get());
  const previous = Object.fromEntries(Object.keys(values).map((name) => [name, get_option(name)]));
  for (const [name, value] of Object.entries(values)) {
    if (value === null || value === undefined) next.delete(name);
    else next.set(name, value);
  }
  optionsState.set(next);
  return previous;
}
