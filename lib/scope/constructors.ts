import { checkBoolean, checkFunction, checkOptions } from "../base/check.js";
import { isThenable, runInTurn } from "./cleanup.js";
import { Handle, type Local } from "./handle.js";
import { inNewScope } from "./local.js";
import { currentScope, type Handler } from "./scope.js";

/** The options of `with_` and `local_`. */
export interface ScopedOptions<A extends unknown[], Old> {
  /** Whether the first argument of `set` comes before `code`. Default true; if false, all follow. */
  new?: boolean;
  /** Reads the old state before `set` runs, so that a `set` that fails half way is undone too. */
  get?: (...args: A) => Old;
  /**
   * Whether uses are unrelated, as open files are, so that each is reset as soon as it ends. By
   * default they share one setting: one that ends before a later one is reset after that one.
   */
  independent?: boolean;
}

type Outcome<Old, R> = [Old] extends [never]
  ? R
  : 0 extends 1 & Old
    ? R
    : Old extends PromiseLike<unknown>
      ? Promise<Awaited<R>>
      : R;

/** What `with_` makes: the first argument of `set`, then `code`, then the others. */
export type WithFunction<A extends unknown[], Old> = A extends []
  ? <R>(code: () => R) => Outcome<Old, R>
  : A extends [unknown?, ...infer Rest]
    ? <R>(value: A[0], code: () => R, ...rest: Rest) => Outcome<Old, R>
    : never;

/** What `local_` makes: it takes the arguments of `set`. */
export type LocalFunction<A extends unknown[], Old> = (
  ...args: A
) => Outcome<Old, Local<Awaited<Old>>>;

type Callback = (...args: unknown[]) => unknown;
type Use = { reset: () => unknown; ended: boolean };

const usesOf = new WeakMap<Callback, Use[]>();

/** A reset that waits for the later uses of `set`, so that the original value is put back last. */
function inOrder(set: Callback, reset: () => unknown): Pick<Handler, "run" | "discard"> {
  const uses = usesOf.get(set) ?? [];
  usesOf.set(set, uses);
  const use: Use = { reset, ended: false };
  uses.push(use);
  const run = (): unknown => {
    use.ended = true;
    return runInTurn(() => (uses.at(-1)?.ended ? uses.pop()!.reset : undefined));
  };
  const discard = (): void => {
    use.reset = () => {};
    run();
  };
  return { run, discard };
}

/** Calls `set`, and has the current scope undo it. The answer is a promise if `set`'s is. */
function changer(
  caller: string,
  set: Callback,
  reset: Callback,
  options: ScopedOptions<unknown[], unknown>,
): (args: unknown[]) => Local<unknown> | PromiseLike<Local<unknown>> {
  checkFunction("set", set);
  checkFunction("reset", reset);
  const { get, independent = false } = checkOptions(caller, options, ["new", "get", "independent"]);
  checkBoolean("new", options.new ?? true);
  checkBoolean("independent", independent);
  if (get !== undefined) checkFunction("get", get);

  return (args) => {
    const scope = currentScope();
    const before = scope.frame.bindings.length;
    const hold = (old: unknown, bindings = scope.frame.bindings.slice(before)): Local<unknown> => {
      const run = (): unknown => reset(old);
      return new Handle(old, { ...(independent ? { run } : inOrder(set, run)), bindings }, scope);
    };
    if (!get) {
      const old = set(...args);
      const bindings = scope.frame.bindings.slice(before);
      return after(old, (value) => hold(value, bindings));
    }
    return after(get(...args), (old) => {
      const handle = hold(old);
      return after(set(...args), () => handle);
    }) as Local<unknown>;
  };
}

function after<R>(value: unknown, next: (value: unknown) => R): R | Promise<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/**
 * Makes a `with_*` function, which calls `old = set(value, ...)`, runs its `code`, and calls
 * `reset(old)` however that ends. `reset` defaults to `set`. Either may be async.
 */
export function with_<A extends unknown[], Old>(
  set: (...args: A) => Old,
  reset: ((old: Awaited<Old>) => unknown) | undefined,
  options: ScopedOptions<A, Old> & { new: false },
): <R>(code: () => R, ...args: A) => Outcome<Old, R>;
export function with_<A extends unknown[], Old>(
  set: (...args: A) => Old,
  reset?: (old: Awaited<Old>) => unknown,
  options?: ScopedOptions<A, Old>,
): WithFunction<A, Old>;
export function with_<A extends unknown[], Old>(
  set: (...args: A) => unknown,
  reset: (old: Awaited<Old>) => unknown,
  options: ScopedOptions<A, Old> & { get: (...args: A) => Old },
): WithFunction<A, Old>;
export function with_(
  set: Callback,
  reset: Callback = set,
  options: ScopedOptions<unknown[], unknown> = {},
): unknown {
  const change = changer("with_", set, reset, options);
  return (...args: unknown[]) => {
    const codeFirst = options.new === false || (set.length === 0 && args.length < 2);
    const code = checkFunction("code", args.splice(codeFirst ? 0 : 1, 1)[0]) as () => unknown;
    // The code has a scope of its own, so that its `deferred_clear` cannot drop this reset.
    return inNewScope(() => after(change(args), () => inNewScope(code)));
  };
}

/**
 * Makes a `local_*` function, which calls `old = set(...)` now, and `reset(old)` when the current
 * scope or its `using` block ends. `reset` defaults to `set`. The result's `value` is `old`.
 */
export function local_<A extends unknown[], Old>(
  set: (...args: A) => Old,
  reset?: (old: Awaited<Old>) => unknown,
  options?: ScopedOptions<A, Old>,
): LocalFunction<A, Old>;
export function local_<A extends unknown[], Old>(
  set: (...args: A) => unknown,
  reset: (old: Awaited<Old>) => unknown,
  options: ScopedOptions<A, Old> & { get: (...args: A) => Old },
): LocalFunction<A, Old>;
export function local_(
  set: Callback,
  reset: Callback = set,
  options: ScopedOptions<unknown[], unknown> = {},
): unknown {
  const change = changer("local_", set, reset, options);
  return (...args: unknown[]) => change(args);
}
