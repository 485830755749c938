import { setTimeout as sleep } from "node:timers/promises";
import { ByreError } from "../base/errors.js";
import { hashOf } from "../capture/pack.js";
import type { QueueSettings } from "./ambient.js";
import { prefixOf, SCHEMA } from "./keys.js";
import { openQueue } from "./lua/control.js";
import { UNSETTLED } from "./lua/lifecycle.js";
import { describeAddress } from "./redis/address.js";
import { type Argument, Connection, RedisRefusal, type Script } from "./redis/connection.js";
import { Doorbell } from "./redis/doorbell.js";
import { OffloadFolder } from "./values/offload.js";
import { ValueStore } from "./values/store.js";

const OLDEST_REDIS = 6.2;
const warned = new Set<string>();

/** One queue on one server: what controllers, workers and monitors all work through. */
export class Queue {
  readonly id: string;
  readonly prefix: string;
  readonly connection: Connection;
  readonly values: ValueStore;
  readonly bell: Doorbell;

  constructor(readonly settings: QueueSettings) {
    const { queue_id, address, offload_path, offload_threshold_size } = settings;
    this.id = queue_id;
    this.prefix = prefixOf(queue_id);
    this.connection = new Connection(address);
    this.bell = new Doorbell(address, this.prefix);
    const suffix = `-${hashOf(Buffer.from(queue_id)).slice(0, 8)}`;
    this.values = new ValueStore(
      this.connection,
      `${this.prefix}values:`,
      offload_threshold_size ?? Infinity,
      offload_path === null ? null : new OffloadFolder(offload_path, suffix),
    );
  }

  async script<T>(script: Script, args: Argument[], binary = false): Promise<T> {
    for (;;) {
      try {
        return await this.connection.script<T>(script, this.prefix, args, binary);
      } catch (error) {
        if (!(error instanceof RedisRefusal) || error.code !== UNSETTLED) throw error;
        await sleep(100);
      }
    }
  }

  /** Checks the server, and makes the queue if it is new. */
  async open(checkSchema = true): Promise<void> {
    await this.#checkServer();
    const stored = await this.script<string>(openQueue, [SCHEMA, "{}"]);
    if (checkSchema) this.checkSchema(stored);
  }

  checkSchema(stored: string | null): void {
    if (stored === null || stored === String(SCHEMA)) return;
    const fix =
      Number(stored) < SCHEMA
        ? "which is older than any that byre can migrate. Use another queue id"
        : "which is newer. Upgrade byre to use it";
    throw new ByreError(
      `This byre uses queue schema ${SCHEMA}, but '${this.id}' has schema ${stored}, ${fix}.`,
    );
  }

  async #checkServer(): Promise<void> {
    const where = describeAddress(this.settings.address);
    // A user who may not run INFO gets no checks.
    const info = await this.connection.run((redis) =>
      redis.info().catch((error: Error) => {
        if (error.message.startsWith("NOPERM")) return "";
        throw error;
      }),
    );
    const field = (name: string): string | undefined =>
      RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
    if (
      parseFloat(field("redis_version") ?? "") < OLDEST_REDIS ||
      field("cluster_enabled") === "1"
    ) {
      throw new ByreError(
        `The queue needs one Redis server of version ${OLDEST_REDIS} or later, not a cluster, ` +
          `but ${where} is version ${field("redis_version")} in ${field("redis_mode")} mode.`,
      );
    }
    const policy = field("maxmemory_policy") ?? "noeviction";
    if (policy === "noeviction" || warned.has(where)) return;
    warned.add(where);
    console.warn(
      `Warning: Redis at ${where} may evict keys (maxmemory-policy is ${policy}), ` +
        "which loses tasks. Set maxmemory-policy to noeviction.",
    );
  }

  /** Drops the connections that nothing is using. */
  rest(): void {
    this.connection.rest();
    this.bell.rest();
  }

  /** Drops the connections. They open again when they are needed. */
  close(): void {
    this.connection.close();
    this.bell.close();
  }
}
