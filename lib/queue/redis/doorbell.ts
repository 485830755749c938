import { randomUUID } from "node:crypto";
import type { Address } from "./address.js";
import { Connection } from "./connection.js";

const LISTEN_SECONDS = 5;

/**
 * Wakes those who wait for tasks, over one blocking connection however many they are. A task that
 * ends pushes its id to the list of each bell that asked. Lists work where an ACL bars channels.
 */
export class Doorbell {
  readonly name = randomUUID();
  readonly #connection: Connection;
  readonly #key: string;
  readonly #waiters = new Map<string, Set<() => void>>();
  #listening = false;

  constructor(address: Address, prefix: string) {
    this.#connection = new Connection(address);
    this.#connection.background = true;
    this.#key = `${prefix}bell:${this.name}`;
  }

  /** Calls `wake` when the bell rings for `id`, until the returned function is called. */
  on(id: string, wake: () => void): () => void {
    const waiters = this.#waiters.get(id) ?? new Set();
    this.#waiters.set(id, waiters.add(wake));
    void this.#listen();
    return () => {
      if (waiters.delete(wake) && waiters.size === 0) this.#waiters.delete(id);
    };
  }

  rest(): void {
    if (this.#waiters.size === 0) this.close();
  }

  close(): void {
    this.#connection.close();
  }

  async #listen(): Promise<void> {
    if (this.#listening) return;
    this.#listening = true;
    try {
      while (this.#waiters.size > 0) {
        const rung = await this.#connection.run(
          (redis) => redis.blpop(this.#key, LISTEN_SECONDS),
          LISTEN_SECONDS,
        );
        if (rung) this.#waiters.get(rung[1])?.forEach((wake) => wake());
      }
    } catch {
      // Waiters also poll, and so meet the failure themselves.
    }
    this.#listening = false;
  }
}
