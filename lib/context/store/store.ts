import { mkdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { Documents } from "./documents.js";
import { StoreError, corrupt, fromStored, readStored, toStored } from "./files.js";
import { writeAtomic, writeFailure, writeOnce } from "./files.js";
import { newIds } from "./ids.js";
import { Journal } from "./journal.js";
import { now, type Definition } from "./records.js";
import { TaskFiles } from "./task-files.js";
import { Values } from "./values.js";

export const STORE_FOLDER = ".byre";

const DEFINITIONS_CACHED = 1000;

function entryAt(root: string): "folder" | "file" | null {
  try {
    return statSync(join(root, STORE_FOLDER)).isDirectory() ? "folder" : "file";
  } catch {
    return null;
  }
}

/** The plain files under `.byre/` at a project's root. Opening one writes nothing. */
export class Store {
  /** The `.byre` folder. */
  readonly dir: string;
  readonly journal: Journal;
  readonly tasks: TaskFiles;
  readonly values: Values;
  readonly #definitions = new Map<string, Definition>();

  /** `root` is the project's folder. */
  private constructor(readonly root: string) {
    this.dir = join(root, STORE_FOLDER);
    this.journal = new Journal(join(this.dir, "journal"));
    this.tasks = new TaskFiles(join(this.dir, "tasks"), this.journal);
    this.values = new Values(join(this.dir, "values"));
    // Refuses a newer format before anything is read or written.
    this.#header();
  }

  /** The store at exactly this folder, or null. */
  static at(root: string): Store | null {
    return entryAt(root) === "folder" ? new Store(realpathSync(root)) : null;
  }

  /** The store at exactly this folder, which must have one. */
  static open(root: string): Store {
    const store = Store.at(root);
    if (!store) throw new StoreError(`'${resolve(root)}' has no ${STORE_FOLDER} folder of tasks.`);
    return store;
  }

  /** The store at this folder or the nearest above it, or null. */
  static nearest(start: string): Store | null {
    const dir = resolve(start);
    return Store.at(dir) ?? (dirname(dir) === dir ? null : Store.nearest(dirname(dir)));
  }

  /** Makes a store unless there is one. `id` applies only to a new one. */
  static create(root: string, id: string = newIds(1)[0]): Store {
    const dir = resolve(root, STORE_FOLDER);
    if (entryAt(root) === "file") {
      throw new StoreError(`Cannot keep tasks in '${dir}': it is a file. Move it away.`);
    }
    try {
      if (!entryAt(root)) mkdirSync(dir, { recursive: true });
    } catch (error) {
      throw writeFailure(dir, error);
    }
    const store = Store.open(root);
    if (!store.#header() && writeOnce(store.#headerPath, toStored({ id, created: now() }))) {
      writeAtomic(join(dir, ".gitignore"), "*\n");
      mkdirSync(store.journal.dir, { recursive: true });
    }
    return store;
  }

  /** Tells this store from others, wherever it is copied. */
  get id(): string {
    return (this.#header() ?? Store.create(this.root).#header()!).id;
  }

  /** The documents in a folder of the store. */
  documents<T extends object>(...folder: string[]): Documents<T> {
    return new Documents(join(this.dir, ...folder));
  }

  definition(hash: string): Definition {
    const cached = this.#definitions.get(hash);
    if (cached) return cached;
    const path = this.values.path(hash);
    const definition = fromStored<Definition>(this.values.get(hash).toString(), path);
    if (typeof definition.expression !== "string") throw corrupt(path, "it defines no task");
    if (this.#definitions.size >= DEFINITIONS_CACHED) this.#definitions.clear();
    this.#definitions.set(hash, definition);
    return definition;
  }

  get #headerPath(): string {
    return join(this.dir, "store.json");
  }

  #header(): { id: string } | null {
    return readStored(this.#headerPath);
  }
}
