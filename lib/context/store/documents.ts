import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  fileName,
  listFiles,
  readStored,
  removeFile,
  toStored,
  writeAtomic,
  writeOnce,
} from "./files.js";

/** A folder of JSON objects by name: bundles, environments, contexts and the like. */
export class Documents<T extends object> {
  constructor(readonly dir: string) {}

  #path(name: string): string {
    return join(this.dir, `${fileName(name)}.json`);
  }

  names(): string[] {
    return listFiles(this.dir)
      .filter((file) => file.endsWith(".json"))
      .map((file) => decodeURIComponent(file.slice(0, -".json".length)))
      .sort();
  }

  has(name: string): boolean {
    return existsSync(this.#path(name));
  }

  get(name: string): T | null {
    return readStored<T>(this.#path(name));
  }

  set(name: string, document: T): void {
    writeAtomic(this.#path(name), toStored(document));
  }

  /** Saves a document unless the name is taken, and says whether it did. */
  add(name: string, document: T): boolean {
    return writeOnce(this.#path(name), toStored(document));
  }

  delete(name: string): void {
    removeFile(this.#path(name));
  }
}
