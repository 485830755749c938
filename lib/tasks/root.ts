import { statSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { announceSource } from "../base/announce.js";
import { ByreError, badArgument } from "../base/errors.js";
import { STORE_FOLDER, Store } from "../context/store/store.js";

/** A project whose tasks are kept in its `.byre` folder. */
export interface HipercowRoot {
  /** The project's folder. */
  readonly path: string;
}

/** The option of every function that touches the task store. */
export interface RootOption {
  /** A root, or a folder at or below one. By default, the working directory. */
  root?: HipercowRoot | string | null;
}

function startOf(root: RootOption["root"]): string {
  const path = typeof root === "object" && root !== null ? root.path : (root ?? ".");
  if (typeof path !== "string" || path === "") {
    throw badArgument("root", "a folder, or what hipercow_init returned", root);
  }
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw badArgument("root", "a folder that exists", path, "hipercow_init makes a new one.");
  }
  return resolve(path);
}

export function announced(store: Store): Store {
  announceSource({ kind: "root", path: store.root });
  return store;
}

/** The store at or above `root`. */
export function openRoot(root: RootOption["root"]): Store {
  const start = startOf(root);
  const store = Store.nearest(start);
  if (store) return announced(store);
  throw new ByreError(
    `There is no ${STORE_FOLDER} folder of tasks in '${start}' or above it. ` +
      "Make one with hipercow_init(), or name the project with the option 'root'.",
  );
}

/** The store at or above `root`, or else a new one there. */
export function openOrCreateRoot(root: RootOption["root"]): Store {
  const start = startOf(root);
  return announced(Store.create(Store.nearest(start)?.root ?? start));
}

/** A path from the root with forward slashes ("" for the root itself), or null if it is outside. */
export function pathInRoot(store: Store, path: string): string | null {
  const inside = relative(store.root, path);
  const outside = inside === ".." || inside.startsWith(`..${sep}`) || isAbsolute(inside);
  return outside ? null : inside.split(sep).join("/");
}
