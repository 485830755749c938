import { inspect } from "node:util";
import { confine } from "../base/scoped-state.js";
import { runAtOnce, runInTurn } from "./cleanup.js";
import { currentScope, type Handler, Scope, session } from "./scope.js";

/** A change that lasts until its scope ends, or until the end of the block that has it in `using`. */
export interface Local<T = void> extends Disposable, AsyncDisposable {
  /** What R's function returns: as a rule, the state from before the change. */
  readonly value: T;
}

let noticeGiven = false;

/** Says once that the session holds a clean-up, unless `using` takes it first. */
function noticeIfKept(handler: Handler): void {
  if (noticeGiven) return;
  queueMicrotask(() => {
    if (noticeGiven || !session.handlers.includes(handler)) return;
    noticeGiven = true;
    console.error(
      "Outside any scope, a local_* or defer lasts until deferred_run() or the end of the session. " +
        "deferred_clear() keeps the changes for good.",
    );
  });
}

export class Handle<T> implements Local<T> {
  readonly #handler: Handler;
  #scope: Scope;
  #block: Scope | undefined;

  constructor(
    readonly value: T,
    handler: Handler,
    scope = currentScope(),
    priority?: "first" | "last",
  ) {
    this.#handler = handler;
    this.#scope = scope;
    this.#addTo(scope, priority);
  }

  #addTo(scope: Scope, priority?: "first" | "last"): void {
    this.#scope = scope;
    scope.add(this.#handler, priority);
    if (scope === session) noticeIfKept(this.#handler);
  }

  moveTo(scope: Scope, priority: "first" | "last"): void {
    if (!this.#scope.remove(this.#handler)) return;
    for (const binding of this.#handler.bindings) binding.share(scope.frame);
    this.#addTo(scope, priority);
  }

  /**
   * `using` reads the disposer as it declares, which is the only sign that the change belongs to
   * a block. From then on it is hidden from other async flows, and an interrupt unwinds it.
   */
  #claim(): Scope {
    if (this.#block) return this.#block;
    const block = (this.#block = new Scope());
    const handler = this.#handler;
    const owner = this.#scope;
    if (!owner.remove(handler)) return block;
    if (handler.bindings.length > 0) confine(handler.bindings);
    // The scope around keeps a claim too, for a disposer that is read but never called.
    const fallback: Handler = { run: () => runInTurn(block.nextToClose), bindings: [] };
    if (owner !== session) owner.add(fallback);
    block.add({ ...handler, run: () => (owner.remove(fallback), handler.run()) });
    return block;
  }

  get [Symbol.dispose](): () => void {
    const block = this.#claim();
    return () => runAtOnce(block.nextToClose);
  }

  get [Symbol.asyncDispose](): () => Promise<void> {
    const block = this.#claim();
    return async () => runInTurn(block.nextToClose);
  }

  toString(): string {
    return String(this.value);
  }

  [inspect.custom](): string {
    return this.value === undefined ? "Local {}" : `Local { value: ${inspect(this.value)} }`;
  }
}
