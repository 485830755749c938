import { checkChoice, checkFunction, checkOptions } from "../base/check.js";
import { runInTurn } from "./cleanup.js";
import { Handle, type Local } from "./handle.js";
import { currentScope, type Scope } from "./scope.js";

/** The options of `defer` and `defer_parent`. */
export interface DeferOptions {
  /** "first" (the default) runs before the clean-ups already deferred; "last" runs after them. */
  priority?: "first" | "last";
}

function priorityOf(caller: string, options: DeferOptions): "first" | "last" {
  const { priority = "first" } = checkOptions(caller, options, ["priority"]);
  return checkChoice("priority", priority, ["first", "last"]);
}

function deferIn(scope: Scope, expr: () => unknown, priority: "first" | "last"): Local {
  checkFunction("expr", expr);
  return new Handle(undefined, { run: () => expr(), bindings: [] }, scope, priority);
}

/**
 * Runs `expr` when the current scope ends, however it ends. The scope is the enclosing `local` or
 * `with_*`, in a cell the enclosing function, and otherwise the session.
 */
export function defer(expr: () => unknown, options: DeferOptions = {}): Local {
  return deferIn(currentScope(), expr, priorityOf("defer", options));
}

/**
 * As `defer`, for the scope around the current one: this is how to write a `local_*` of your own.
 * Given what a `local_*` returned, as in `defer_parent(local_dir("out"))`, it moves that change.
 */
export function defer_parent(expr: () => unknown, options?: DeferOptions): Local;
export function defer_parent<T extends Local<unknown>>(change: T, options?: DeferOptions): T;
export function defer_parent(
  expr: (() => unknown) | Local<unknown>,
  options: DeferOptions = {},
): Local<unknown> {
  const priority = priorityOf("defer_parent", options);
  const { parent } = currentScope();
  if (!(expr instanceof Handle)) return deferIn(parent, expr as () => unknown, priority);
  expr.moveTo(parent, priority);
  return expr;
}

/** Runs the current scope's clean-ups now. It returns a promise only if one of them does. */
export function deferred_run(): void | Promise<void> {
  return runInTurn(currentScope().nextDue);
}

/** Forgets the current scope's clean-ups without running them, so that the changes stay. */
export function deferred_clear(): void {
  const handlers = currentScope().handlers.splice(0);
  const bindings = handlers.flatMap((handler) => handler.bindings);
  for (const handler of handlers) handler.discard?.();
  for (const binding of bindings) binding.end();
  for (const { state, value } of bindings) state.set(value);
}
