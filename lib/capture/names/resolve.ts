import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../../base/errors.js";
import { portableNamed } from "../../base/portable.js";
import { CaptureError } from "../errors.js";
import { BYRE_MODULES, hostValue, note, type Reference } from "../references.js";

// Importing it would load Node's streams, which slows the start of every child.
const { existsSync } = process.getBuiltinModule("node:fs");
const require = createRequire(import.meta.url);

/** Most values name no package or file, so the loader waits until one does. */
const loader = (): typeof import("../modules/loader.js") => require("../modules/loader.js");

const ownModules = new Map<string, object>();

/** One of byre's own modules, or an empty one if this release has no such file. */
function ownModule(inside: string): object {
  let exports = ownModules.get(inside);
  if (!exports) {
    const file = join(BYRE_MODULES, inside);
    ownModules.set(inside, (exports = existsSync(file) ? (require(file) as object) : {}));
  }
  return exports;
}

/** The reference with its path made absolute under `base`. */
function placed(reference: Reference, base: string): Reference {
  if (!("file" in reference) || reference.file === undefined) return reference;
  const { absolute, ...rest } = reference;
  const moved = resolve(base, reference.file);
  return { ...rest, file: absolute && !existsSync(moved) ? absolute : moved };
}

/** What must be imported or required for a reference, if anything. */
function request(reference: Reference, base: string): [specifier: string, dir: string] | undefined {
  switch (reference.from) {
    case "package":
      return [reference.specifier, reference.file ?? base];
    case "file":
      return [reference.file, base];
    case "package-file":
      return [join(loader().packageFolder(reference.name, reference.file), reference.inside), base];
    default:
      return undefined;
  }
}

function sourceValue(reference: Reference, base: string): unknown {
  switch (reference.from) {
    case "global":
      return globalThis;
    case "byre": {
      const area = reference.area ? ownModule(`lib/${reference.area}/index.js`) : {};
      return (reference.keys?.[0] ?? "") in area ? area : ownModule("lib/index.js");
    }
    case "internal":
      return ownModule(reference.inside);
    case "portable":
      if (!portableNamed(reference.name)) ownModule(reference.inside);
      if (!portableNamed(reference.name)) ownModule("lib/index.js");
      return portableNamed(reference.name);
    case "host":
      return (
        hostValue(reference.name) ??
        Reflect.get(ownModule("lib/capture/names/host.js"), reference.name)
      );
    case "import":
      return loader().importerFor(reference.file);
    case "require":
      return loader().requireFor(reference.file);
    case "meta":
      return importMeta(reference.file);
    case "path":
      return reference.file;
    default: {
      const [specifier, dir] = request(reference, base)!;
      return specifier.startsWith("node:")
        ? require(specifier)
        : loader().requireFor(dir)(specifier);
    }
  }
}

export function importMeta(filename: string): object {
  return { url: pathToFileURL(filename).href, filename, dirname: dirname(filename) };
}

function label(reference: Reference): string {
  const fields = reference as Partial<Record<"specifier" | "name" | "inside" | "file", string>>;
  const source = fields.specifier ?? fields.name ?? fields.inside ?? fields.file ?? reference.from;
  return reference.keys?.length ? `'${reference.keys.join(".")}' from '${source}'` : `'${source}'`;
}

function pick(source: unknown, reference: Reference): unknown {
  let value = source;
  for (const key of reference.keys ?? []) {
    // What `require` gives is what `import` calls the default export.
    if (key !== "default" || key in Object(value)) value = Object(value)[key];
  }
  if (value === undefined) throw new Error("nothing of that name is exported.");
  note(value, reference);
  return value;
}

/** Stands for a value that could not be loaded. It is an error only once it is needed. */
export class Unresolved {
  readonly error: CaptureError;

  constructor(reference: Reference, cause: unknown) {
    this.error = new CaptureError(`Cannot load ${label(reference)}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

export async function resolveAll(references: Reference[], base: string): Promise<unknown[]> {
  const values: unknown[] = [];
  // One at a time, so that modules are evaluated in the same order on every run.
  for (const stored of references) {
    const reference = placed(stored, base);
    try {
      const wanted = "cjs" in reference && reference.cjs ? undefined : request(reference, base);
      const source = !wanted
        ? sourceValue(reference, base)
        : await (wanted[0].startsWith("node:")
            ? import(wanted[0])
            : loader().importFrom(...wanted));
      values.push(pick(source, reference));
    } catch (error) {
      values.push(new Unresolved(reference, error));
    }
  }
  return values;
}
