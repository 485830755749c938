import { isBuiltin } from "node:module";
import { isAbsolute, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** Where a value that travels by name is found again. Paths of files are absolute until stored. */
export type Source =
  | { from: "global" }
  /** A public export. `area` is only a hint, which saves loading the rest of byre. */
  | { from: "byre"; area?: string }
  /** `file` is the folder of the importer. `cjs` asks for `require` in place of `import`. */
  | { from: "package"; specifier: string; file?: string; cjs?: boolean }
  | { from: "file"; file: string; cjs?: boolean }
  | { from: "package-file"; name: string; inside: string; file: string; cjs?: boolean }
  | { from: "internal"; inside: string }
  | { from: "portable"; name: string; inside: string }
  /** Supplied by whatever runs the code, as a kernel supplies `display`. */
  | { from: "host"; name: string }
  /** What belongs to a place: `import()`, `require`, `import.meta`, or the path itself. */
  | { from: "import" | "require" | "meta" | "path"; file: string };

/** A source, and the keys that lead from it to the value. */
export type Reference = Source & { keys?: string[]; absolute?: string };

/** The folder of byre's own modules. */
export const BYRE_MODULES = fileURLToPath(new URL("../../", import.meta.url));

/** Lower is better: the more public a name, the longer it lasts. */
const RANK: Partial<Record<Source["from"], number>> = {
  global: 0,
  "package-file": 3,
  internal: 3,
  file: 2,
};

const rank = (source: Source): number => RANK[source.from] ?? 1;

const known = new WeakMap<object, Reference>();
let learned = 0;

/** Grows whenever a value gains a name. */
export function namesLearned(): number {
  return learned;
}

export function referenceTo(value: object): Reference | undefined {
  return known.get(value);
}

export function isObject(value: unknown): value is object {
  return typeof value === "function" || (typeof value === "object" && value !== null);
}

export function note(value: unknown, reference: Reference): void {
  if (!isObject(value)) return;
  const current = known.get(value);
  if (current && rank(current) <= rank(reference)) return;
  known.set(value, reference);
  learned++;
}

export function isNamespace(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Module]";
}

const scanned = new WeakSet<object>();

/** Names a module and each of its exports. */
export function noteExports(exports: unknown, source: Source, keys: string[] = []): void {
  note(exports, { ...source, keys });
  if (!isObject(exports) || scanned.has(exports) || ArrayBuffer.isView(exports)) return;
  if (Array.isArray(exports)) return;
  scanned.add(exports);
  for (const key of Object.keys(exports)) {
    let value: unknown;
    try {
      // A package's getter may load more or warn. In a local file it is a compiler's re-export.
      value =
        source.from === "file"
          ? Reflect.get(exports, key)
          : Object.getOwnPropertyDescriptor(exports, key)?.value;
    } catch {
      continue; // An export that is not initialised yet.
    }
    const isGroup = keys.length === 0 && (key === "default" || key === "context");
    if (isGroup) noteExports(value, source, [key]);
    else note(value, { ...source, keys: [...keys, key] });
  }
}

export function toPosix(path: string): string {
  return path.split(sep).join("/");
}

/** The path of `file` from `folder`, if it lies inside. */
export function within(folder: string, file: string): string | undefined {
  const path = relative(folder, file);
  return isAbsolute(path) || path.split(sep)[0] === ".." ? undefined : toPosix(path);
}

/** Tells byre's own files, those of packages and those of the user apart. */
export function sourceOfFile(file: string, cjs?: boolean): Source {
  const inside = within(BYRE_MODULES, file);
  if (inside !== undefined) return { from: "internal", inside };
  const match = /^(.*)\/node_modules\/((?:@[^/]+\/)?[^/]+)\/(.+)$/.exec(toPosix(file));
  if (!match) return { from: "file", file, cjs };
  return { from: "package-file", name: match[2], inside: match[3], file: match[1], cjs };
}

/** The source for a bare specifier, as imported from the folder `dir`. */
export function sourceOfPackage(specifier: string, dir?: string, cjs?: boolean): Source {
  if (specifier === "byre") return { from: "byre" };
  if (!isBuiltin(specifier)) return { from: "package", specifier, file: dir, cjs };
  return { from: "package", specifier: specifier.replace(/^(node:)?/, "node:"), cjs };
}

/** Makes a package, or "byre", and each of its exports travel by name. */
export function noteModule(specifier: string, namespace: object): void {
  noteExports(namespace, sourceOfPackage(specifier));
}

const hostValues = new Map<string, object>();

/** Makes a value travel as whatever the other side supplies under this name. */
export function noteHostValue(name: string, value: object): void {
  hostValues.set(name, value);
  note(value, { from: "host", name });
}

export function hostValue(name: string): object | undefined {
  return hostValues.get(name);
}
