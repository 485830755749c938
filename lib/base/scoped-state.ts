import { AsyncLocalStorage } from "node:async_hooks";

/** One binding in a chain that runs from the innermost scope outwards. */
interface Frame {
  /** The state that is bound here; null once the binding has ended. */
  owner: object | null;
  value: unknown;
  readonly parent: Frame | undefined;
}

const frames = new AsyncLocalStorage<Frame>();

/** A value that byre owns, which overlapping async scopes each see their own binding of. */
export class ScopedState<T> {
  readonly #outermost: { value: unknown };

  constructor(initial: T) {
    this.#outermost = { value: initial };
  }

  #binding(): { value: unknown } {
    let frame = frames.getStore();
    while (frame && frame.owner !== this) frame = frame.parent;
    return frame ?? this.#outermost;
  }

  get(): T {
    return this.#binding().value as T;
  }

  /** Replaces the value of the innermost binding. */
  set(value: T): void {
    this.#binding().value = value;
  }

  /** Binds `value` for `code` and for all that it starts. */
  run<R>(value: T, code: () => R): R {
    return frames.run({ owner: this, value, parent: frames.getStore() }, code);
  }

  /** Binds `value` from here on in the current async flow, until the returned function is called. */
  enter(value: T): () => void {
    const frame: Frame = { owner: this, value, parent: frames.getStore() };
    frames.enterWith(frame);
    return () => {
      frame.owner = null;
    };
  }
}
