import type { Redis } from "ioredis";
import { ByreError, messageOf } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { type Address, describeAddress } from "./address.js";

const ioredis = lazyPackage<typeof import("ioredis")>("ioredis");

/** Redis could not be reached, or refused the credentials. */
export class RedisConnectionError extends ByreError {
  override name = "RedisConnectionError";
}

/** Redis answered with an error, whose first word is `code`. */
export class RedisRefusal extends ByreError {
  constructor(
    message: string,
    readonly code: string,
  ) {
    super(message);
  }
}

/** A Lua script. Its source is made at its first use. */
export interface Script {
  name: string;
  source(): string;
}

export type Argument = string | number | Buffer;

const TICK = 0.5;
const LONGEST_OUTAGE = 4;
const LONGEST_SILENCE = 10;
const LONGEST_IDLE = 60;
/** Time counts this many times slower while a large command is still going out. */
const UPLOAD_ALLOWANCE = 30;
const REFUSED_LOGIN = /^(WRONGPASS|NOAUTH|ERR (AUTH|invalid password|DB index))/;

/**
 * One connection, opened when it is needed. It never hangs, and it keeps the process alive only
 * while a reply is due. Commands are sent again after a cut, so each must be safe to repeat.
 */
export class Connection {
  /** Whether to wait for as long as Redis is away, rather than to fail within seconds. */
  patient = false;
  /** Whether even a reply that is due lets the process end. */
  background = false;
  /** Called whenever the connection comes back. */
  onReconnect: (() => void) | undefined;

  #client: Redis | undefined;
  readonly #pending = new Set<(error: Error) => void>();
  #everReady = false;
  #lastError: Error | undefined;
  #watchdog: NodeJS.Timeout | undefined;
  #blockedFor = 0;
  #waited = 0;
  #idle = 0;
  #bytesRead = 0;

  constructor(readonly address: Address) {}

  /** `blocksFor` is how many seconds the command may rightly take to answer. */
  run<T>(command: (client: Redis) => Promise<T>, blocksFor = 0): Promise<T> {
    const client = (this.#client ??= this.#open());
    this.#blockedFor = blocksFor;
    this.#idle = 0;
    return new Promise<T>((resolve, reject) => {
      const reply = command(client);
      this.#pending.add(reject);
      this.#holdProcess();
      const settled = (): void => {
        if (!this.#pending.delete(reject)) return;
        this.#waited = 0;
        this.#holdProcess();
      };
      reply.then(
        (value) => (settled(), resolve(value)),
        (error) => (settled(), reject(this.#explain(error))),
      );
    });
  }

  /** Runs a script on the keys under `prefix`. Its strings come back as Buffers if `binary`. */
  script<T>(script: Script, prefix: string, args: Argument[], binary = false): Promise<T> {
    return this.run((client) => {
      const name = `byre_${script.name}`;
      const commands = client as unknown as Record<string, (...args: unknown[]) => Promise<T>>;
      if (!commands[name]) client.defineCommand(name, { numberOfKeys: 1, lua: script.source() });
      return commands[binary ? `${name}Buffer` : name](prefix, args);
    });
  }

  /** Closes it unless a reply is due. One that is left alone closes after a minute anyway. */
  rest(): void {
    if (this.#pending.size === 0) this.close();
  }

  /** Fails what is pending. A later command opens the connection again. */
  close(reason: Error = new RedisConnectionError("The connection to Redis was closed.")): void {
    const client = this.#client;
    this.#client = undefined;
    clearInterval(this.#watchdog);
    client?.disconnect();
    client?.stream?.destroy();
    for (const reject of this.#pending) reject(reason);
    this.#pending.clear();
    this.#waited = 0;
  }

  #open(): Redis {
    const client: Redis = new (ioredis().Redis)({
      ...this.address,
      protocol: 2,
      disableClientInfo: true,
      maxRetriesPerRequest: null,
      maxLoadingRetryTime: 500,
      connectTimeout: LONGEST_OUTAGE * 1000,
      disconnectTimeout: 0,
      retryStrategy: (attempt) => {
        if (this.#client !== client) return null;
        if (this.#pending.size > 0) return Math.min(50 * attempt, 500);
        this.close();
        return null;
      },
    });
    client.on("connect", () => this.#holdProcess());
    client.on("ready", () => {
      this.#lastError = undefined;
      if (this.#everReady) this.onReconnect?.();
      this.#everReady = true;
    });
    client.on("error", (error: Error) => {
      if (this.#client !== client) return;
      this.#lastError = error;
      const hopeless = !this.#everReady || REFUSED_LOGIN.test(error.message);
      if (hopeless && !this.patient) this.close(this.#failure());
    });
    this.#watchdog = setInterval(() => this.#watch(client), TICK * 1000).unref();
    return client;
  }

  #holdProcess(): void {
    const stream = this.#client?.stream;
    if (this.#pending.size > 0 && !this.background) stream?.ref();
    else stream?.unref();
  }

  /** Counts ticks rather than time, so that a busy or suspended process blames nobody. */
  #watch({ status, stream }: Redis): void {
    if (this.#pending.size === 0) {
      if (!this.patient && (this.#idle += TICK) >= LONGEST_IDLE) this.close();
      return;
    }
    const ready = status === "ready";
    if (ready && stream.bytesRead !== this.#bytesRead) this.#waited = 0;
    this.#bytesRead = stream?.bytesRead ?? 0;
    this.#waited += ready && stream.writableLength > 0 ? TICK / UPLOAD_ALLOWANCE : TICK;
    if (this.#waited < (ready ? LONGEST_SILENCE + this.#blockedFor : LONGEST_OUTAGE)) return;
    this.#waited = 0;
    if (this.patient) stream?.destroy();
    else this.close(this.#failure());
  }

  #failure(): RedisConnectionError {
    const where = describeAddress(this.address);
    const error = this.#lastError;
    if (error && REFUSED_LOGIN.test(error.message)) {
      const what = error.message.includes("DB index") ? "database's number" : "user or password";
      return new RedisConnectionError(
        `Redis at ${where} refused the ${what}. Correct that in 'con' or REDIS_URL.`,
      );
    }
    const cause = error ? error.message || (error as NodeJS.ErrnoException).code : "no answer";
    return new RedisConnectionError(
      `Cannot reach Redis at ${where} (${cause}). ` +
        "Check 'con' or REDIS_URL, or start a server with rrq_redis_start().",
    );
  }

  /** ioredis attaches the command to its errors, and that may hold a password or a huge value. */
  #explain(error: unknown): Error {
    if ((error as Error).name !== "ReplyError" || REFUSED_LOGIN.test(messageOf(error))) {
      this.#lastError ??= error as Error;
      return this.#failure();
    }
    const reply = messageOf(error).replace(/ script: [0-9a-f]{40}.*/, "");
    const fix = reply.includes("OOM") ? " Delete finished tasks, or offload large values." : "";
    const message = `Redis at ${describeAddress(this.address)} refused: ${reply}${fix}`;
    return new RedisRefusal(message, fix ? "OOM" : reply.split(" ")[0]);
  }
}
