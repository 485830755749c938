import { ByreError, messageOf } from "../base/errors.js";

/** Several failures at the end of one scope. `errors` has them all, the body's first. */
export class CleanupError extends ByreError {
  override name = "CleanupError";

  constructor(readonly errors: readonly unknown[]) {
    const others = errors.slice(1).map((error) => `\nCleaning up failed too: ${messageOf(error)}`);
    super(messageOf(errors[0]) + others.join(""), { cause: errors[0] });
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

/** Gives the next clean-up, or undefined when none is left. */
export type NextCleanup = () => (() => unknown) | undefined;

function raise(errors: unknown[]): void {
  if (errors.length > 0) throw errors.length === 1 ? errors[0] : new CleanupError(errors);
}

/**
 * Runs every clean-up, then throws what they threw after the `errors` that came before. One that
 * returns a promise holds up the rest, and only then is a promise returned.
 */
export function runInTurn(next: NextCleanup, errors: unknown[] = []): void | Promise<void> {
  for (let cleanup = next(); cleanup; cleanup = next()) {
    try {
      const result = cleanup();
      if (isThenable(result)) {
        return Promise.resolve(result)
          .catch((error) => errors.push(error))
          .then(() => runInTurn(next, errors));
      }
    } catch (error) {
      errors.push(error);
    }
  }
  return raise(errors);
}

/** As `runInTurn`, where nothing can be awaited: a promise is left to settle by itself. */
export function runAtOnce(next: NextCleanup, errors: unknown[] = []): void {
  runInTurn(() => {
    const cleanup = next();
    return cleanup && (() => void cleanup());
  }, errors);
}
