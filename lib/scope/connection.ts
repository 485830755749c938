import { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { badArgument } from "../base/errors.js";
import { checkNamed } from "./action.js";
import { type Change, localChange, withValue } from "./change.js";
import { runInTurn } from "./cleanup.js";
import type { Local } from "./handle.js";

/** Anything that can be closed: a stream, a file handle, a server, a disposable. */
export type Connection =
  { close(): unknown } | { end(): unknown } | { destroy(): unknown } | Disposable | AsyncDisposable;

/** A database client, which is disconnected by the first of these methods that it has. */
export type DbConnection =
  | { quit(): unknown }
  | { close(): unknown }
  | { end(): unknown }
  | { disconnect(): unknown }
  | { destroy(): unknown };

const CLOSERS = [Symbol.asyncDispose, Symbol.dispose, "close", "end", "destroy"];
const DISCONNECTERS = ["quit", "close", "end", "disconnect", "destroy"];

type Methods = readonly (string | symbol)[];

function closerOf(name: string, con: unknown, methods: Methods): () => unknown {
  // Disposing of a writable stream would drop what it has buffered.
  if (methods === CLOSERS && con instanceof Writable) {
    return () => (con.destroyed ? undefined : finished(con.end(), { readable: false }));
  }
  const target = Object(con) as Record<string | symbol, unknown>;
  const method = methods.find((key) => typeof target[key] === "function");
  if (method) return () => (target[method] as () => unknown)();
  const names = methods.filter((key) => typeof key === "string").join("(), ");
  const fix = con instanceof Promise ? "Await it first." : undefined;
  throw badArgument(name, `a connection, with one of ${names}()`, con, fix);
}

function closingAll<T>(con: T, methods: Methods): Change<T> {
  const plain = Object.getPrototypeOf(con ?? 0) === Object.prototype;
  if (!plain) throw badArgument("con", "an object of named connections, such as {out: …}", con);
  const entries = checkNamed("con", con, "{out: …}");
  const closers = entries.map(([name, each]) => closerOf(`con.${name}`, each, methods));
  return { value: con, undo: () => runInTurn(() => closers.shift()) };
}

/** Runs `code` with these named connections, and then closes them in the order given. */
export function with_connection<T extends Record<string, Connection>, R>(
  con: T,
  code: (con: T) => R,
): R {
  return withValue(() => closingAll(con, CLOSERS), code);
}

/** Closes `con` when the scope ends. `value` is `con`. */
export function local_connection<T extends Connection>(con: T): Local<T> {
  return localChange(() => ({ value: con, undo: closerOf("con", con, CLOSERS) }));
}

/** Runs `code` with these named database clients, and then disconnects them in the order given. */
export function with_db_connection<T extends Record<string, DbConnection>, R>(
  con: T,
  code: (con: T) => R,
): R {
  return withValue(() => closingAll(con, DISCONNECTERS), code);
}

/** Disconnects a database client when the scope ends. `value` is `con`. */
export function local_db_connection<T extends DbConnection>(con: T): Local<T> {
  return localChange(() => ({ value: con, undo: closerOf("con", con, DISCONNECTERS) }));
}
