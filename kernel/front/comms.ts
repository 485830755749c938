import type { TaskSource } from "../../lib/base/announce.js";
import type { Sockets } from "../protocol/sockets.js";
import type { Message } from "../protocol/wire.js";
import type { CommMessage } from "../runtime/messages.js";
import { STATUS_TARGET, type StatusFeed, type StatusHost } from "../status/host.js";

/** Knows which comms are open, and serves the panel's own, which never reach the runtime. */
export class Comms implements StatusHost {
  /** The targets of the comms that the runtime serves, by id. */
  readonly #targets = new Map<string, string>();
  readonly #feeds = new Map<string, Promise<StatusFeed>>();
  readonly #sources = new Map<string, TaskSource>();
  readonly #watchers = new Set<(source: TaskSource) => void>();

  constructor(
    private readonly sockets: Sockets,
    readonly directory: string,
  ) {}

  watchSources(listener: (source: TaskSource) => void): () => void {
    this.#watchers.add(listener);
    for (const source of this.#sources.values()) listener(source);
    return () => void this.#watchers.delete(listener);
  }

  announce(source: TaskSource): void {
    const key = JSON.stringify(source);
    if (this.#sources.has(key)) return;
    this.#sources.set(key, source);
    for (const watcher of this.#watchers) watcher(source);
  }

  /** Handles a message if it belongs to the panel's comm, and says whether it did. */
  serveStatus({ header, content }: Message): boolean {
    const id = String(content.comm_id);
    const opens = header.msg_type === "comm_open" && content.target_name === STATUS_TARGET;
    const feed = this.#feeds.get(id);
    if (header.msg_type === "comm_msg") void feed?.then((open) => open.receive(content.data));
    else if (this.#feeds.delete(id)) void feed?.then((open) => open.close());
    if (opens) this.#feeds.set(id, this.#openFeed(id));
    return opens || feed !== undefined;
  }

  /** Notes a message that passes, either way, between a client and the runtime. */
  track({ type, content }: CommMessage): void {
    if (type === "comm_open") this.#targets.set(content.comm_id, String(content.target_name));
    if (type === "comm_close") this.#targets.delete(content.comm_id);
  }

  /** Tells clients that the runtime's comms have gone with it. */
  closeRuntimeComms(): void {
    for (const comm_id of this.#targets.keys()) {
      this.sockets.publish(undefined, "comm_close", { comm_id, data: {} });
    }
    this.#targets.clear();
  }

  list(target: unknown): Record<string, { target_name: string }> {
    const feeds = [...this.#feeds.keys()].map((id) => [id, STATUS_TARGET]);
    return Object.fromEntries(
      [...this.#targets, ...feeds]
        .filter(([, name]) => !target || name === target)
        .map(([id, target_name]) => [id, { target_name }]),
    );
  }

  async #openFeed(comm_id: string): Promise<StatusFeed> {
    const { openStatusFeed } = await import("../status/feed.js");
    const send = (update: object): void =>
      this.sockets.publish(undefined, "comm_msg", { comm_id, data: update });
    return openStatusFeed(this, { send });
  }
}
