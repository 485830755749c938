import { setTimeout as sleep } from "node:timers/promises";
import { heartbeatKey, jobsKey, killKey, queueName } from "../keys.js";
import type { Queue } from "../queue.js";
import { Connection } from "../redis/connection.js";
import { after } from "../timing.js";

const LISTEN_SECONDS = 30;

interface Listeners {
  /** There may be a message or a cancellation, or the server wants a sign of life. */
  onRing(): void;
  onSignal(signal: string): void;
}

/** What wakes a worker: its own bell at any time, and BullMQ's markers while it wants tasks. */
export class Alarms {
  readonly #bell: Connection;
  readonly #markers: Connection;
  readonly #markerKeys: string[];
  #awaitingMarker = false;
  #tookMarker = false;
  #wantsMarker = false;
  #rung = false;
  #wake: (() => void) | null = null;
  #closed = false;

  constructor(
    private readonly queue: Queue,
    private readonly workerId: string,
    names: readonly string[],
    private readonly listeners: Listeners,
  ) {
    const open = (): Connection =>
      Object.assign(new Connection(queue.settings.address), { patient: true });
    [this.#bell, this.#markers] = [open(), open()];
    this.#markerKeys = names.map((name) => jobsKey(queue.prefix, queueName(name), "marker"));
    // A ring may have been lost with the connection.
    this.#bell.onReconnect = () => this.#ring();
    this.#markers.onReconnect = () => this.wake();
    void this.#listen();
  }

  /** Ends the current wait, or else the next one. */
  wake(): void {
    this.#rung = true;
    this.#wake?.();
  }

  /** Call before each look for work. It says whether a marker has been used up since the last. */
  reset(): boolean {
    const tookMarker = this.#tookMarker;
    this.#rung = this.#tookMarker = false;
    return tookMarker;
  }

  async wait(seconds: number, forTasks: boolean): Promise<void> {
    if (this.#rung) return;
    this.#wantsMarker = forTasks;
    if (forTasks && !this.#awaitingMarker) void this.#awaitMarker();
    let cancel = (): void => {};
    await new Promise<void>((resolve) => (cancel = after(seconds, (this.#wake = resolve))));
    cancel();
    [this.#wake, this.#wantsMarker] = [null, false];
  }

  close(): void {
    this.#closed = true;
    this.#bell.close();
    this.#markers.close();
  }

  #ring(): void {
    this.wake();
    this.listeners.onRing();
  }

  async #listen(): Promise<void> {
    const { prefix } = this.queue;
    const kill = killKey(heartbeatKey(prefix, this.workerId));
    const keys = [kill, `${prefix}bell:worker:${this.workerId}`];
    while (!this.#closed) {
      const rung = await this.#bell
        .run((redis) => redis.blpop(keys, LISTEN_SECONDS), LISTEN_SECONDS)
        .catch(() => sleep(1000, null, { ref: false }));
      if (rung?.[0] === kill) this.listeners.onSignal(rung[1]);
      else if (rung) this.#ring();
    }
  }

  async #awaitMarker(): Promise<void> {
    this.#awaitingMarker = true;
    try {
      do {
        const marker = await this.#markers.run(
          (redis) => redis.bzpopmin(this.#markerKeys, LISTEN_SECONDS),
          LISTEN_SECONDS,
        );
        if (!marker) continue;
        if (this.#wantsMarker) {
          this.#tookMarker = true;
          return this.wake();
        }
        // It has found other things to do since it asked, so another worker should have this.
        await this.#markers.run((redis) => redis.zadd(marker[0], 0, "0"));
      } while (this.#wantsMarker);
    } catch {
      // The worker also looks every `poll_queue` seconds.
    } finally {
      this.#awaitingMarker = false;
    }
  }
}
