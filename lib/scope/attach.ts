import { createRequire } from "node:module";
import { join } from "node:path";
import { checkString } from "../base/check.js";
import { ByreError, codeOf, messageOf } from "../base/errors.js";
import { checkNamed } from "./action.js";
import { allOf, type Change, localChange, overlay, withValue } from "./change.js";
import type { Local } from "./handle.js";
import { lib_paths } from "./libpaths.js";

/** How many scopes have each name attached. Any other global takes precedence over them. */
const attached = new Map<string, number>();

/** Sets a global, whether or not there is one. */
export function overlayGlobal(name: string, value: unknown): Change<unknown> {
  const old = Object.getOwnPropertyDescriptor(globalThis, name);
  const descriptor = { value, writable: true, configurable: true };
  return overlay<PropertyDescriptor | undefined>(`global:${name}`, old, descriptor, (next) => {
    if (next) Reflect.defineProperty(globalThis, name, next);
    else Reflect.deleteProperty(globalThis, name);
  });
}

function attachName(name: string, value: unknown): Change<unknown> {
  if (name in globalThis && !attached.has(name)) return { value, undo: () => {} };
  const { undo } = overlayGlobal(name, value);
  attached.set(name, (attached.get(name) ?? 0) + 1);
  return {
    value,
    undo: () => {
      if (attached.get(name) === 1) attached.delete(name);
      else attached.set(name, attached.get(name)! - 1);
      undo();
    },
  };
}

function attach<T>(env: T): Change<T> {
  // A CommonJS package may be a function with properties.
  const values = typeof env === "function" ? { ...env } : env;
  const entries = checkNamed("env", values, "{beta: 0.2}").filter(([name]) => name !== "default");
  return { ...allOf(entries.map((entry) => () => attachName(...entry))), value: env };
}

function loadPackage<T>(pkg: string | T): T {
  if (typeof pkg !== "string") return pkg;
  const require = createRequire(join(process.cwd(), "index.js"));
  const paths = [...lib_paths(), process.cwd()];
  try {
    return require(require.resolve(checkString("package", pkg), { paths })) as T;
  } catch (error) {
    const fix =
      codeOf(error) === "MODULE_NOT_FOUND"
        ? "Install it with npm"
        : `Pass the module itself, as await import(${JSON.stringify(pkg)})`;
    const reason = messageOf(error).split("\n")[0];
    throw new ByreError(`The package '${pkg}' did not load: ${reason}. ${fix}.`, { cause: error });
  }
}

/** Runs `code` with the properties of `env` as globals. Globals that exist take precedence. */
export function with_environment<T extends object, R>(env: T, code: (env: T) => R): R {
  return withValue(() => attach(env), code);
}

/** Makes the properties of `env` globals until the scope ends. `value` is `env`. */
export function local_environment<T extends object>(env: T): Local<T> {
  return localChange(() => attach(env));
}

/**
 * Runs `code` with a package's exports as globals, and passes it the package. `pkg` is a name or
 * an imported module; with a module, the argument of `code` is typed.
 */
export function with_package<R, T extends object = Record<string, unknown>>(
  pkg: string | T,
  code: (exports: T) => R,
): R {
  return withValue(() => attach(loadPackage(pkg)), code);
}

/** Makes a package's exports globals until the scope ends. `value` is the package. */
export function local_package<T extends object = Record<string, unknown>>(
  pkg: string | T,
): Local<T> {
  return localChange(() => attach(loadPackage(pkg)));
}
