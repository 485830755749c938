import type { CompiledCell } from "../language/compile/compiled.js";

type Variable = CompiledCell["variables"][number];

export function setGlobal(name: string, value: unknown, enumerable = true): void {
  Object.defineProperty(globalThis, name, {
    value,
    enumerable,
    writable: true,
    configurable: true,
  });
}

/**
 * The globals that a running cell declares. Until the cell sets one, it keeps its old meaning, so
 * a declaration that throws changes nothing, and a new name is free again.
 */
export class Declarations {
  readonly #pending = new Map<Variable, PropertyDescriptor | undefined>();

  constructor(variables: readonly Variable[]) {
    for (const declared of variables) {
      const { name, variable, hoisted } = declared;
      const before = Object.getOwnPropertyDescriptor(globalThis, variable);
      this.#pending.set(declared, before);
      Object.defineProperty(globalThis, variable, {
        configurable: true,
        enumerable: true,
        get() {
          if (before || hoisted) return before?.get ? before.get() : before?.value;
          throw new ReferenceError(`Cannot access '${name}' before initialization`);
        },
        set: (value: unknown) => {
          this.#pending.delete(declared);
          if (variable !== name && typeof value === "function" && value.name === variable) {
            Reflect.defineProperty(value, "name", { value: name });
          }
          setGlobal(variable, value);
        },
      });
    }
  }

  /** Ends the cell, and gives the names that it never set. */
  close(succeeded: boolean): string[] {
    const unbound: string[] = [];
    for (const [{ name, variable, hoisted }, before] of this.#pending) {
      if (before) Object.defineProperty(globalThis, variable, before);
      else if (succeeded && hoisted) setGlobal(variable, undefined);
      else Reflect.deleteProperty(globalThis, variable);
      if (!succeeded) unbound.push(name);
    }
    this.#pending.clear();
    return unbound;
  }
}
