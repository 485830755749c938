import { types } from "node:util";
import { checkFunction } from "../base/check.js";
import { isThenable, runAtOnce, runInTurn } from "./cleanup.js";
import { Scope } from "./scope.js";

type Steps = Record<"next" | "throw" | "return", (value?: unknown) => unknown>;

/** Runs `code` in `scope`, and ends the scope if it throws or gives a result that `isLast`. */
function advance<R>(scope: Scope, code: () => R, isLast: (result: unknown) => boolean): R {
  let result: R;
  try {
    result = scope.enter(code);
  } catch (error) {
    return runAtOnce(scope.nextToClose, [error]) as never;
  }
  if (!isThenable(result)) {
    if (isLast(result)) runAtOnce(scope.nextToClose);
    return result;
  }
  // A lazy thenable, such as a query builder, starts its work in `then`.
  return scope.frame
    .run(() => Promise.resolve(result))
    .then(
      async (value) => {
        if (isLast(value)) await runInTurn(scope.nextToClose);
        return value;
      },
      (error) => runInTurn(scope.nextToClose, [error]),
    ) as R;
}

/** Makes each step of a generator run in one scope, which opens at the first and ends with it. */
function scopeSteps(generator: Steps): void {
  let scope: Scope | undefined;
  const isLast = (result: unknown): boolean => (result as IteratorResult<unknown>).done === true;
  for (const name of ["next", "throw", "return"] as const) {
    const step = generator[name].bind(generator);
    generator[name] = (value) => advance((scope ??= new Scope()), () => step(value), isLast);
  }
}

/** Runs `code` in a new scope, which ends when `code` returns, throws or settles. */
export function inNewScope<R>(code: () => R): R {
  return advance(new Scope(), code, () => true);
}

/**
 * Runs `code` as a scope of its own: each `defer` and `local_*` inside it is undone, last first,
 * when it returns or throws, when its promise settles, or when its generator finishes.
 */
export function local<R>(code: () => R): R {
  checkFunction("code", code);
  // The tag, unlike `types.isGeneratorFunction`, also tells a bound generator function.
  if (!Object.prototype.toString.call(code).endsWith("GeneratorFunction]")) return inNewScope(code);
  const generator = code();
  if (types.isGeneratorObject(generator)) scopeSteps(generator as Steps);
  return generator;
}
