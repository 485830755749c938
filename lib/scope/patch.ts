import { allOf, bindState, type Change } from "./change.js";
import type { ScopedState } from "../base/scoped-state.js";

/** A replacement for a built-in function, which is in place only while some scope needs it. */
export class Patch<T extends object, K extends keyof T> {
  #users = 0;
  #restore: (() => boolean) | undefined;

  /** `wrap` must give a function that acts as the original does outside those scopes. */
  constructor(
    private readonly target: () => T,
    private readonly key: K,
    private readonly wrap: (original: T[K]) => T[K],
  ) {}

  hold(): Change {
    this.#users++;
    this.#restore ??= this.#install();
    const undo = (): void => {
      if (--this.#users === 0 && this.#restore!()) this.#restore = undefined;
    };
    return { value: undefined, undo };
  }

  #install(): () => boolean {
    const { key } = this;
    const target = this.target();
    const own = Object.getOwnPropertyDescriptor(target, key);
    const replacement = (target[key] = this.wrap(target[key]));
    return () => {
      // Someone who has wrapped it since still calls the replacement, so it has to stay.
      if (target[key] !== replacement) return false;
      if (own) Object.defineProperty(target, key, own);
      else delete target[key];
      return true;
    };
  }
}

/** Binds a state that takes effect through `patches`. */
export function bindPatched<T>(
  state: ScopedState<T>,
  value: T,
  patches: readonly { hold(): Change }[],
): Change<T> {
  const previous = state.get();
  const holds = patches.map((patch) => () => patch.hold());
  return { ...allOf<unknown>([...holds, () => bindState(state, value)]), value: previous };
}
