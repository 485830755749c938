import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { TaskSource } from "../../lib/base/announce.js";
import { messageOf } from "../../lib/base/errors.js";
import { STORE_FOLDER } from "../../lib/context/store/store.js";
import type { StatusHost } from "./host.js";
import type { SourceState, Update } from "./messages.js";
import { RootSource } from "./root-source.js";
import type { Changes, Source } from "./source.js";

/** Keeps each message far below the size at which Jupyter's websocket closes. */
const ROWS_PER_UPDATE = 2000;

interface Followed {
  source: Source;
  /** Null until the first poll has ended. */
  state: SourceState | null;
  /** Each row as it was last sent. */
  sent: Map<string, string>;
  polling: boolean;
}

/** The root at or above a folder. A store that cannot be read is found too, so that it can say why. */
function nearestRoot(folder: string): string | null {
  if (existsSync(join(folder, STORE_FOLDER))) return realpathSync(folder);
  return dirname(folder) === folder ? null : nearestRoot(dirname(folder));
}

/** The roots and queues that one panel follows. Only what has changed in them is sent. */
export class SourceSet {
  readonly #followed = new Map<string, Followed>();
  readonly #unwatch: () => void;
  #sentStates = "";
  #closed = false;

  constructor(
    private readonly host: StatusHost,
    private readonly send: (update: Update) => void,
    private readonly wake: () => void,
  ) {
    this.#unwatch = host.watchSources((announced) => this.#follow(announced));
  }

  get(id: string): Source {
    const followed = this.#followed.get(id);
    if (!followed) throw new Error(`This kernel does not follow '${id}'.`);
    return followed.source;
  }

  pool(id: string): NonNullable<Source["pool"]> {
    const { pool, name } = this.get(id);
    if (!pool) throw new Error(`'${name}' is not a queue, so it has no workers.`);
    return pool;
  }

  openRoot(path: string): string {
    const root = nearestRoot(resolve(this.host.directory, path));
    if (!root) throw new Error(`There are no tasks in '${path}'.`);
    this.#follow({ kind: "root", path: root });
    return root;
  }

  /** Each source is read by itself, so that one that is down does not hold up the rest. */
  poll(): void {
    // A terminal may make the notebook's root at any time, and no cell would announce that.
    const root = nearestRoot(this.host.directory);
    if (root) this.#follow({ kind: "root", path: root });
    for (const followed of this.#followed.values()) void this.#pollOne(followed);
    this.#sendStates();
  }

  close(): void {
    this.#closed = true;
    this.#unwatch();
    for (const { source } of this.#followed.values()) source.close?.();
    this.#followed.clear();
  }

  #follow(announced: TaskSource): void {
    if (announced.kind === "queue") void this.#followQueue(announced);
    else this.#add(new RootSource(announced.path, this.wake));
  }

  #add(source: Source): void {
    if (this.#followed.has(source.id)) return;
    this.#followed.set(source.id, { source, state: null, sent: new Map(), polling: false });
    this.wake();
  }

  async #followQueue(announced: TaskSource & { kind: "queue" }): Promise<void> {
    const { QueueSource } = await import("./queue-source.js");
    if (this.#closed) return;
    const source = new QueueSource(announced, this.host.directory);
    const known = this.#followed.get(source.id)?.source;
    if (known instanceof QueueSource) known.adopt(announced);
    else this.#add(source);
  }

  async #pollOne(followed: Followed): Promise<void> {
    if (followed.polling) return;
    followed.polling = true;
    const { source } = followed;
    const blank = { id: source.id, kind: source.kind, name: source.name, queues: [], workers: [] };
    try {
      let changes: Changes;
      do {
        changes = await source.changes();
        this.#sendTasks(followed, changes);
      } while (changes.more);
      followed.state = { ...blank, problem: null, ...(await source.pool?.state()) };
    } catch (error) {
      followed.state = { ...blank, problem: messageOf(error) };
    }
    followed.polling = false;
    this.#sendStates();
  }

  #sendTasks({ source, sent }: Followed, changes: Changes): void {
    const kept = new Set(changes.changed.map(({ id }) => id));
    const gone = changes.reset ? [...sent.keys()].filter((id) => !kept.has(id)) : changes.removed;
    const changed = changes.changed.filter((row) => {
      const text = JSON.stringify(row);
      return sent.get(row.id) !== text && sent.set(row.id, text);
    });
    const removed = gone.filter((id) => sent.delete(id)).map((id) => ({ source: source.id, id }));
    for (let from = 0; from < Math.max(changed.length, removed.length); from += ROWS_PER_UPDATE) {
      const to = from + ROWS_PER_UPDATE;
      this.send({
        type: "tasks",
        changed: changed.slice(from, to),
        removed: removed.slice(from, to),
      });
    }
  }

  #sendStates(): void {
    const states = [...this.#followed.values()].map(({ state }) => state);
    const sources = states.filter((state) => state !== null);
    const text = JSON.stringify(sources);
    const loading = this.#sentStates === "" && states.length > 0 && sources.length === 0;
    if (loading || text === this.#sentStates) return;
    this.#sentStates = text;
    this.send({ type: "sources", sources, now: Date.now() / 1000 });
  }
}
