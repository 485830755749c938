import { optionsState, set_options } from "../base/options.js";
import { checkNamed } from "./action.js";
import { type Change, localChange, withChange } from "./change.js";
import type { Local } from "./handle.js";

type Values = Readonly<Record<string, unknown>>;

function setOptions(values: Values): Change<Record<string, unknown>> {
  const named = Object.fromEntries(checkNamed("new", values, '{"hipercow.timeout": 60}'));
  const onEntry = optionsState.get();
  const binding = optionsState.bind(onEntry);
  const undo = (): void => {
    const onExit = binding.value as typeof onEntry;
    binding.end();
    // Only the named options are restored: what the code did to others outlasts the scope.
    const changed = [...onEntry.keys(), ...onExit.keys()].filter(
      (name) => !Object.hasOwn(named, name) && !Object.is(onEntry.get(name), onExit.get(name)),
    );
    set_options(Object.fromEntries(changed.map((name) => [name, onExit.get(name)])));
  };
  return { value: set_options(named), undo };
}

/** Runs `code` with these options, as `get_option` reads them. Null removes one. */
export function with_options<R>(values: Values, code: () => R): R {
  return withChange(() => setOptions(values), code);
}

/** Sets options until the scope ends. `value` has the old ones, null if unset. */
export function local_options(values: Values): Local<Record<string, unknown>> {
  return localChange(() => setOptions(values));
}
