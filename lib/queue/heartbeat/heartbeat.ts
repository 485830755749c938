import { once } from "node:events";
import { constants } from "node:os";
import { Worker } from "node:worker_threads";
import {
  checkBoolean,
  checkInteger,
  checkNumber,
  checkOptions,
  checkString,
} from "../../base/check.js";
import { badArgument, ByreError } from "../../base/errors.js";
import { killKey } from "../keys.js";
import { type Address, addressOf, type RedisCon } from "../redis/address.js";
import { Connection } from "../redis/connection.js";
import { after } from "../timing.js";

/** What the thread of a heartbeat is given. */
export interface Pulse {
  address: Address;
  key: string;
  period: number;
  expire: number;
  value: string;
}

/** The options of `rrq_heartbeat`. */
export interface RrqHeartbeatOptions {
  /** Whole seconds for which each beat keeps the key, above `period`. Default 3 × `period`. */
  expire?: number;
  /** What the key holds. Default: `expire`. */
  value?: string | number;
  /** The Redis server. Default: REDIS_URL, or else port 6379 of this machine. */
  config?: RedisCon | null;
  /** Whether to start it at once. Default true. */
  start?: boolean;
  /** Seconds to wait for the first beat. Default 10. */
  timeout?: number;
}

/** A key that a thread keeps alive for as long as this process lives, however busy that is. */
export class RrqHeartbeat {
  readonly #pulse: Pulse;
  readonly #timeout: number;
  #thread: Worker | null = null;

  /** @internal */
  constructor(pulse: Pulse, timeout: number) {
    this.#pulse = pulse;
    this.#timeout = timeout;
  }

  /** Resolves after the first beat. */
  async start(): Promise<void> {
    const { key } = this.#pulse;
    if (this.#thread) throw new ByreError(`The heartbeat '${key}' is running already.`);
    const script = new URL("./thread.js", import.meta.url);
    const thread = (this.#thread = new Worker(script, { workerData: this.#pulse, execArgv: [] }));
    const forget = (): void => void (this.#thread === thread && (this.#thread = null));
    thread.on("exit", forget).on("error", forget);
    const late = new AbortController();
    const cancel = after(this.#timeout, () => late.abort());
    try {
      await once(thread, "message", { signal: late.signal });
      thread.unref();
    } catch (error) {
      await thread.terminate();
      if (!late.signal.aborted) throw error;
      throw new ByreError(`The heartbeat '${key}' did not start within ${this.#timeout} s.`);
    } finally {
      cancel();
    }
  }

  /** Ends it and deletes the key. With `wait`, the default, it resolves only after that. */
  async stop(options: { wait?: boolean } = {}): Promise<void> {
    const { wait = true } = checkOptions("stop", options, ["wait"]);
    const thread = this.#thread;
    if (!thread) throw new ByreError(`The heartbeat '${this.#pulse.key}' is not running.`);
    this.#thread = null;
    thread.ref();
    thread.postMessage("stop");
    if (checkBoolean("wait", wait)) await once(thread, "exit");
  }

  /** Whether it has been started, and not stopped. */
  is_running(): boolean {
    return this.#thread !== null;
  }
}

/** Keeps `key` alive, renewing it every `period` whole seconds. Workers have their own. */
export async function rrq_heartbeat(
  key: string,
  period: number,
  options: RrqHeartbeatOptions = {},
): Promise<RrqHeartbeat> {
  checkOptions("rrq_heartbeat", options, ["expire", "value", "config", "start", "timeout"]);
  checkInteger("period", period, { min: 1, max: 86_400 });
  const expire = checkInteger("expire", options.expire ?? 3 * period, { above: period });
  const address = addressOf(options.config);
  const heartbeat = new RrqHeartbeat(
    {
      address,
      key: checkString("key", key),
      period,
      expire,
      value: String(options.value ?? expire),
    },
    checkNumber("timeout", options.timeout ?? 10, { above: 0, infinite: true }),
  );
  if (checkBoolean("start", options.start ?? true)) await heartbeat.start();
  return heartbeat;
}

export async function signalHeartbeat(
  connection: Connection,
  key: string,
  signal: string,
): Promise<void> {
  await connection.run((redis) =>
    Promise.all([redis.rpush(killKey(key), signal), redis.expire(killKey(key), 600)]),
  );
}

/** Has the heartbeat of `key` send its own process a signal, wherever that runs. */
export async function rrq_heartbeat_kill(
  con: RedisCon | null,
  key: string,
  options: {
    /** A signal's name or number. Default "SIGTERM". */
    signal?: NodeJS.Signals | number;
  } = {},
): Promise<void> {
  const { signal = "SIGTERM" } = checkOptions("rrq_heartbeat_kill", options, ["signal"]);
  const [name] = Object.entries(constants.signals).find((pair) => pair.includes(signal)) ?? [];
  if (!name) throw badArgument("signal", 'a signal, such as "SIGTERM"', signal);
  const connection = new Connection(addressOf(con));
  await signalHeartbeat(connection, checkString("key", key), name).finally(() =>
    connection.close(),
  );
}
