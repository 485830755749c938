import { randomUUID } from "node:crypto";
import { chmodSync, mkdirSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { ByreError, messageOf } from "../base/errors.js";

/** A file that is written beside its destination, so that a failure leaves the old one whole. */
export class Draft {
  /** Where to write. Nothing is there yet, but its folder has been made. */
  readonly path: string = "";
  readonly #target: string;
  readonly #mode: number | undefined;

  constructor(private readonly destination: string) {
    this.#target = destination;
    try {
      const old = statSync(destination, { throwIfNoEntry: false });
      if (old && !old.isFile()) throw new Error("it is not a file");
      if (old) [this.#target, this.#mode] = [realpathSync(destination), old.mode];
      mkdirSync(dirname(this.#target), { recursive: true });
      this.path = join(dirname(this.#target), `.${randomUUID()}.tmp`);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Puts the draft in place, after `write` if that is given. */
  commit(write?: (path: string) => void): void {
    try {
      write?.(this.path);
      if (this.#mode !== undefined) chmodSync(this.path, this.#mode);
      renameSync(this.path, this.#target);
    } catch (error) {
      this.fail(error);
    }
  }

  fail(error: unknown, signal?: AbortSignal): never {
    if (this.path) rmSync(this.path, { force: true });
    signal?.throwIfAborted();
    throw new ByreError(`Cannot write '${this.destination}': ${messageOf(error)}.`, {
      cause: error,
    });
  }
}
