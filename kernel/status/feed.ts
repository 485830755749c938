import { messageOf } from "../../lib/base/errors.js";
import type { StatusComm, StatusFeed, StatusHost } from "./host.js";
import type { Request, Update } from "./messages.js";
import { SourceSet } from "./source-set.js";

const VISIBLE_POLL_MS = 400;
const HIDDEN_POLL_MS = 3000;
/** News brings the next poll forward: after a moment for its writes to end, and never in a rush. */
const SETTLE_MS = 25;
const SHORTEST_POLL_MS = 200;
/** A closed page sends no goodbye. Browsers slow a hidden page's timers to one a minute. */
const LEASE_MS = 180_000;

/** Keeps one panel up to date, and does what it asks. */
class Feed implements StatusFeed {
  readonly #sources: SourceSet;
  readonly #lease = setTimeout(() => this.#expire(), LEASE_MS).unref();
  #timer: NodeJS.Timeout | undefined;
  #lastWoken = -Infinity;
  #woken = false;
  #visible = true;
  #closed = false;

  constructor(
    host: StatusHost,
    private readonly comm: StatusComm,
  ) {
    this.#sources = new SourceSet(
      host,
      (update) => this.#send(update),
      () => this.#wake(),
    );
    this.#poll();
  }

  receive(data: unknown): void {
    const request = data as Request | null;
    if (this.#closed || typeof request?.serial !== "number") return;
    this.#lease.refresh();
    const { serial } = request;
    this.#answer(request).then(
      (result) => this.#send({ type: "reply", serial, result: result ?? null }),
      (error: unknown) => this.#send({ type: "reply", serial, error: messageOf(error) }),
    );
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#lease);
    this.#sources.close();
  }

  async #answer({ method, params }: Request): Promise<unknown> {
    switch (method) {
      case "watch":
        this.#visible = params.visible;
        return this.#poll();
      case "open":
        return this.#sources.openRoot(params.root);
      case "detail":
        return this.#sources.get(params.source).detail(params.id);
      case "log":
        return this.#sources.get(params.source).log(params.id);
      case "cancel":
        return this.#sources.get(params.source).cancel(params.ids);
      case "retry":
        return this.#sources.get(params.source).retry(params.ids);
      case "worker":
        return this.#sources.pool(params.source).command(params.id, params.action);
      case "spawn":
        return this.#sources.pool(params.source).spawn(params.n);
      default:
        throw new Error(`This kernel does not know the request '${String(method)}'. Update byre.`);
    }
  }

  #poll(): void {
    this.#woken = false;
    this.#pollAfter(this.#visible ? VISIBLE_POLL_MS : HIDDEN_POLL_MS);
    this.#sources.poll();
  }

  #wake(): void {
    if (this.#woken || !this.#visible || this.#closed) return;
    const now = performance.now();
    const pause = Math.max(SETTLE_MS, this.#lastWoken + SHORTEST_POLL_MS - now);
    [this.#woken, this.#lastWoken] = [true, now + pause];
    this.#pollAfter(pause);
  }

  #pollAfter(pause: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#poll(), pause).unref();
  }

  #expire(): void {
    this.#send({ type: "expired" });
    this.close();
  }

  #send(update: Update): void {
    if (!this.#closed) this.comm.send(update);
  }
}

/** Starts the feed behind a comm that the panel has opened. */
export function openStatusFeed(host: StatusHost, comm: StatusComm): StatusFeed {
  return new Feed(host, comm);
}
