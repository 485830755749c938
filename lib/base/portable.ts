/**
 * How instances of one of byre's own classes travel to a thread, a task or a file. The class
 * goes by name: the other side imports `module`, which registers it again.
 */
export interface Portable<T extends object = object, Saved = unknown> {
  /** A name that never changes, since stored values hold it. */
  name: string;
  /** `import.meta.url` of the module that registers the class. */
  module: string;
  type: { prototype: T };
  /** What must travel: any values that can be captured, functions included. */
  save(value: T): Saved;
  load(saved: Saved): T;
}

const byPrototype = new Map<object, Portable>();
const byName = new Map<string, Portable>();

export function registerPortable<T extends object, Saved>(portable: Portable<T, Saved>): void {
  byPrototype.set(portable.type.prototype, portable);
  byName.set(portable.name, portable);
}

/** The registration of a value's own class, if it has one. */
export function portableOf(value: object): Portable | undefined {
  return byPrototype.get(Object.getPrototypeOf(value) as object);
}

export function portableNamed(name: string): Portable | undefined {
  return byName.get(name);
}
