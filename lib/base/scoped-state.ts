import { AsyncLocalStorage } from "node:async_hooks";

/** One value given to one state, and the frames through which it can be seen. */
export class Binding {
  #frames: Frame[] = [];

  constructor(
    readonly state: ScopedState<unknown>,
    public value: unknown,
  ) {}

  /** Shows this to the whole of `scope`, and masks what the frames on the way to it hold. */
  share(scope: Frame): void {
    this.end();
    for (let frame: Frame | undefined = currentFrame(); frame; frame = frame.parent) {
      this.addTo(frame);
      if (frame === scope) return;
    }
  }

  addTo(frame: Frame): void {
    frame.bindings.push(this);
    this.#frames.push(frame);
  }

  end(): void {
    for (const { bindings } of this.#frames.splice(0)) bindings.splice(bindings.indexOf(this), 1);
  }
}

/** One link in a chain that runs from the innermost scope outwards. */
export class Frame {
  readonly bindings: Binding[] = [];
  readonly parent: Frame | undefined;
  /** Whether this frame is a scope that has not ended, and so takes what `bind` binds. */
  open = false;

  constructor(parent: Frame | undefined) {
    // Skipping spent frames keeps the chain short when a loop opens one at each turn.
    while (parent && !parent.open && parent.bindings.length === 0) parent = parent.parent;
    this.parent = parent;
  }

  /** Runs `code`, and all that it starts, inside this frame. */
  run<R>(code: () => R): R {
    return frames.run(this, code);
  }

  /** This frame if it is an open scope, or else the nearest one around it. */
  nearestOpen(): Frame {
    return this.open ? this : (this.parent?.nearestOpen() ?? outermostFrame);
  }
}

const frames = new AsyncLocalStorage<Frame>();

/** The scope that lasts as long as the process. */
export const outermostFrame = new Frame(undefined);
outermostFrame.open = true;

export function currentFrame(): Frame {
  return frames.getStore() ?? outermostFrame;
}

/** Hides `bindings` from all but the current async flow, from here on. */
export function confine(bindings: readonly Binding[]): void {
  for (const binding of bindings) binding.end();
  const frame = new Frame(currentFrame());
  for (const binding of bindings) binding.addTo(frame);
  frames.enterWith(frame);
}

/** A value that byre owns, which overlapping async scopes each see their own binding of. */
export class ScopedState<T> {
  readonly #unbound: { value: unknown };

  constructor(initial: T) {
    this.#unbound = { value: initial };
  }

  #binding(): { value: unknown } {
    for (let frame: Frame | undefined = currentFrame(); frame; frame = frame.parent) {
      const { bindings } = frame;
      for (let i = bindings.length - 1; i >= 0; i--) {
        if (bindings[i].state === this) return bindings[i];
      }
    }
    return this.#unbound;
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
    const frame = new Frame(currentFrame());
    new Binding(this, value).addTo(frame);
    return frame.run(code);
  }

  /** Binds `value` from here on in the current async flow, until the returned function is called. */
  enter(value: T): () => void {
    const binding = new Binding(this, value);
    confine([binding]);
    return () => binding.end();
  }

  /**
   * Binds `value` for the whole of the innermost scope, which at the top level is the session,
   * until the binding's `end`. This is how the `set` of a `with_` or a `local_` changes a state.
   */
  bind(value: T): Binding {
    const binding = new Binding(this, value);
    binding.share(currentFrame().nearestOpen());
    return binding;
  }
}
