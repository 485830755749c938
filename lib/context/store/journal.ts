import {
  appendFileSync,
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  watch,
} from "node:fs";
import { join } from "node:path";
import { thisHost } from "../process-identity.js";
import { fileName, listFiles, removeFile } from "./files.js";

const HOUR_MS = 3_600_000;
const HOURS_KEPT = 3;

const currentHour = (): number => Math.floor(Date.now() / HOUR_MS);

/**
 * The ids of tasks as they change, so that a watcher's work follows the changes and not the number
 * of tasks. Appending is atomic only within a host, so each has its own file for each hour. The
 * journal is a hint: the tasks' own files are the truth.
 */
export class Journal {
  constructor(readonly dir: string) {}

  note(ids: readonly string[]): void {
    const path = join(this.dir, `${currentHour()}-${fileName(thisHost())}`);
    try {
      if (!existsSync(path)) this.#turnPage();
      appendFileSync(path, `${ids.join("\n")}\n`);
    } catch {
      // The change itself is stored, and watchers also look at unfinished tasks in turn.
    }
  }

  /** Calls `listener` when this host notes a change, where the system can tell. Poll as well. */
  watch(listener: () => void): () => void {
    try {
      const watcher = watch(this.dir, { persistent: false }, listener).on("error", () => {});
      return () => watcher.close();
    } catch {
      return () => {};
    }
  }

  #turnPage(): void {
    mkdirSync(this.dir, { recursive: true });
    for (const name of listFiles(this.dir)) {
      if (parseInt(name) < currentHour() - HOURS_KEPT) removeFile(join(this.dir, name));
    }
  }
}

/** A place in the journal, which starts at its present end. */
export class JournalReader {
  #offsets = new Map<string, number>();
  #lastRead = Date.now();

  constructor(private readonly journal: Journal) {
    this.#advance(null);
  }

  /** The ids noted since the last call, or null after so long that some may have been dropped. */
  read(): Set<string> | null {
    const ids = Date.now() - this.#lastRead < HOUR_MS ? new Set<string>() : null;
    this.#advance(ids);
    return ids;
  }

  #advance(ids: Set<string> | null): void {
    this.#lastRead = Date.now();
    const offsets = new Map<string, number>();
    for (const name of listFiles(this.journal.dir)) {
      if (parseInt(name) < currentHour() - 1) continue;
      offsets.set(name, this.#readFile(name, this.#offsets.get(name) ?? 0, ids));
    }
    this.#offsets = offsets;
  }

  #readFile(name: string, from: number, ids: Set<string> | null): number {
    let fd: number;
    try {
      // Opening, unlike stat, makes an NFS client ask the server for the file's size.
      fd = openSync(join(this.journal.dir, name), "r");
    } catch {
      return from;
    }
    try {
      const { size } = fstatSync(fd);
      if (!ids || size === from) return size;
      const start = size < from ? 0 : from;
      const bytes = Buffer.allocUnsafe(size - start);
      const text = bytes.toString("latin1", 0, readSync(fd, bytes, 0, bytes.length, start));
      for (const [, id] of text.matchAll(/([0-9a-f]{32})\n/g)) ids.add(id);
      return start + text.lastIndexOf("\n") + 1;
    } finally {
      closeSync(fd);
    }
  }
}
