/**
 * A class that goes out and comes back must be the same class, so that `instanceof` holds for a
 * result or an error. It is known by its text and its number among classes of that text.
 */
const originals = new Map<string, WeakRef<object>[]>();
const copies = new WeakMap<object, number>();

export function originOf(type: object, code: string): { origin: number; returning?: true } {
  const copied = copies.get(type);
  if (copied !== undefined) return { origin: copied, returning: true };
  const known = originals.get(code) ?? [];
  originals.set(code, known);
  const index = known.findIndex((original) => original.deref() === type);
  return { origin: index >= 0 ? index : known.push(new WeakRef(type)) - 1 };
}

export function noteCopy(type: object, origin: number): void {
  copies.set(type, origin);
}

export function originalOf(code: string, origin: number): object | undefined {
  return originals.get(code)?.[origin]?.deref();
}
