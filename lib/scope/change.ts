import type { ScopedState } from "../base/scoped-state.js";
import { runAtOnce } from "./cleanup.js";
import { local_, with_ } from "./constructors.js";
import type { Local } from "./handle.js";

/** Something that has been done, with what its `local_*` returns and the way to undo it. */
export interface Change<T = void> {
  value: T;
  undo(): unknown;
}

const apply = (make: () => Change<unknown>): Change<unknown> => make();
const undo = (change: Change<unknown>): unknown => change.undo();
const withAny = with_(apply, undo, { independent: true });
const localAny = local_(apply, undo, { independent: true });

/** The `with_*` form of a change. */
export function withChange<R>(make: () => Change<unknown>, code: () => R): R {
  return withAny(make, code);
}

/** The `with_*` form of a change whose value the code needs. */
export function withValue<T, R>(make: () => Change<T>, code: (value: T) => R): R {
  let change: Change<T>;
  // What is not a function goes through as it is, to be refused.
  const body = typeof code === "function" ? () => code(change.value) : code;
  return withAny(() => (change = make()), body);
}

/** The `local_*` form of a change. */
export function localChange<T>(make: () => Change<T>): Local<T> {
  const handle = localAny(make);
  return Object.assign(handle, { value: handle.value.value }) as Local<T>;
}

/** Binds a state that byre owns. The change's value is the one from before. */
export function bindState<T>(state: ScopedState<T>, value: T): Change<T> {
  const previous = state.get();
  const binding = state.bind(value);
  return { value: previous, undo: () => binding.end() };
}

/** Makes several changes as one. If any fails, those before it are undone. */
export function allOf<T>(makers: (() => Change<T>)[]): Change<T[]> {
  const made: Change<T>[] = [];
  const undoAll = (errors?: unknown[]): void => runAtOnce(() => made.pop()?.undo, errors);
  try {
    for (const make of makers) made.push(make());
  } catch (error) {
    undoAll([error]);
  }
  return { value: made.map((change) => change.value), undo: () => undoAll() };
}

const layersByKey = new Map<string, { below: unknown }[]>();

/**
 * Changes a setting that the whole process shares. A change that ends while a later one is in
 * force hands that one its old value, so that the last to end restores the original.
 */
export function overlay<T>(key: string, old: T, value: T, write: (value: T) => void): Change<T> {
  write(value);
  const layers = layersByKey.get(key) ?? [];
  layersByKey.set(key, layers);
  const layer = { below: old };
  layers.push(layer);
  const undo = (): void => {
    const at = layers.indexOf(layer);
    layers.splice(at, 1);
    if (layers.length === 0) layersByKey.delete(key);
    if (at < layers.length) layers[at].below = layer.below;
    else write(layer.below);
  };
  return { value: old, undo };
}
