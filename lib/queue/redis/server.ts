import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join, resolve } from "node:path";
import { inspect } from "node:util";
import { checkChoice, checkInteger, checkOptions, checkString } from "../../base/check.js";
import { display_symbol, type MimeBundle, summaryBundle } from "../../base/display.js";
import { badArgument, ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { lazyPackage } from "../../base/lazy.js";
import {
  identify,
  isAlive,
  type ProcessIdentity,
  thisHost,
} from "../../context/process-identity.js";
import { readStored, removeFile, toStored, writeAtomic } from "../../context/store/files.js";
import { Store } from "../../context/store/store.js";
import { Wait } from "../timing.js";
import { addressOf } from "./address.js";
import { Connection } from "./connection.js";

const which = lazyPackage<typeof import("which")>("which");
const lockfile = lazyPackage<typeof import("proper-lockfile")>("proper-lockfile");

/** Which project's server. */
export interface RrqRedisOptions extends SignalOption {
  /** A folder in the project, whose `.byre/redis` holds the data. Default: the working directory. */
  root?: string | { readonly path: string } | null;
}

/** The options of `rrq_redis_start`. They apply only when the server is not running. */
export interface RrqRedisStartOptions extends RrqRedisOptions {
  /** Default: the port that it had last, or a free one. */
  port?: number;
  /** The address to listen on; "0.0.0.0" lets other machines in. Default "127.0.0.1". */
  bind?: string;
  /** When its file is synced, and so what a power cut can lose. Default "everysec". */
  fsync?: "everysec" | "always";
}

/** What lasts from one start to the next, so that workers find the server again. */
interface Settings {
  host: string;
  port: number;
  password: string;
}

const START_SECONDS = 300;

const urlOf = ({ host, port, password }: Settings): string =>
  `redis://:${password}@${host.includes(":") ? `[${host}]` : host}:${port}`;

/** A project's own Redis server. Give it as `con`. */
export class RrqRedis {
  readonly host: string;
  readonly port: number;
  readonly #settings: Settings;

  /** @internal */
  constructor(
    settings: Settings,
    /** The server's process. */
    readonly pid: number,
    /** The project's folder. */
    readonly root: string,
  ) {
    ({ host: this.host, port: this.port } = this.#settings = settings);
  }

  /** Its URL, with the password: what REDIS_URL must be for a worker started elsewhere. */
  get url(): string {
    return urlOf(this.#settings);
  }

  /** Stops it, keeping its data, and says whether it was running. */
  stop(): Promise<boolean> {
    return rrq_redis_stop({ root: this.root });
  }

  [display_symbol](): MimeBundle {
    const rows = [
      ["Address", `${this.host}:${this.port}`],
      ["Data", ".byre/redis"],
    ];
    return summaryBundle("The project's Redis server", [], rows);
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

/** The files of one project's server. */
class ServerFolder {
  readonly dir: string;

  constructor(readonly store: Store) {
    this.dir = join(store.dir, "redis");
  }

  path(name: "server.json" | "process.json" | "redis.conf" | "redis.log"): string {
    return join(this.dir, name);
  }

  get settings(): Settings | null {
    return readStored<Settings>(this.path("server.json"));
  }

  /** The server's process, if it may be running. */
  get process(): ProcessIdentity | null {
    const identity = readStored<ProcessIdentity>(this.path("process.json"));
    return identity && isAlive(identity) !== false ? identity : null;
  }

  /** Two servers must never write one file of data. */
  async locked<T>(action: () => Promise<T>): Promise<T> {
    mkdirSync(this.dir, { recursive: true, mode: 0o700 });
    const retries = { retries: 10 * START_SECONDS, minTimeout: 100, maxTimeout: 100 };
    const options = { lockfilePath: join(this.dir, "lock"), retries, onCompromised: () => {} };
    const release = await lockfile().lock(this.dir, options);
    return action().finally(() => release().catch(() => {}));
  }

  elsewhere({ host }: ProcessIdentity): ByreError {
    return new ByreError(
      `The project's Redis was started on ${host}, and cannot be managed from here. Stop it ` +
        `there with rrq_redis_stop(), or if it is not running delete '${this.path("process.json")}'.`,
    );
  }
}

function startOf({ root }: RrqRedisOptions): string {
  return resolve(checkString("root", typeof root === "object" && root ? root.path : (root ?? ".")));
}

function findProgram(): string {
  for (const name of ["redis-server", "valkey-server"]) {
    const path = which().sync(name, { nothrow: true });
    if (path) return path;
  }
  throw new ByreError(
    "There is no redis-server or valkey-server on PATH. Install one with " +
      "'sudo apt install redis-server', 'brew install redis' or 'conda install -c conda-forge " +
      "redis-server' (on Windows, inside WSL), or give the URL of a running server as 'con'.",
  );
}

/** The port, or for 0 some free one; null if it cannot be listened on. */
async function freePort(port: number, host: string): Promise<number | null> {
  const server = createServer().listen(port, host);
  if (!(await once(server, "listening").catch(() => null))) return null;
  const found = (server.address() as AddressInfo).port;
  await once(server.close(), "close");
  return found;
}

async function answers(settings: Settings): Promise<boolean> {
  const connection = new Connection(addressOf(urlOf(settings)));
  const reply = await connection.run((redis) => redis.ping()).catch(() => null);
  connection.close();
  return reply !== null;
}

async function launch(
  folder: ServerFolder,
  options: RrqRedisStartOptions,
): Promise<ProcessIdentity> {
  const { bind = "127.0.0.1", fsync = "everysec" } = options;
  const program = findProgram();
  const last = folder.settings;
  const wanted = await freePort(options.port ?? last?.port ?? 0, bind);
  const port = wanted ?? (options.port === undefined ? await freePort(0, bind) : null);
  if (port === null) {
    throw new ByreError(
      `Cannot listen on ${bind}:${options.port ?? 0}. Give another 'port' or 'bind'.`,
    );
  }
  const password = last?.password ?? randomBytes(24).toString("hex");
  const host = bind === "0.0.0.0" || bind === "::" ? thisHost() : bind;
  const lines = [`bind ${bind}`, `port ${port}`, `requirepass ${password}`, "dir ./", 'save ""'];
  lines.push("appendonly yes", `appendfsync ${fsync}`, "maxmemory-policy noeviction", "");
  writeAtomic(folder.path("server.json"), toStored({ host, port, password }), { mode: 0o600 });
  writeAtomic(folder.path("redis.conf"), lines.join("\n"), { mode: 0o600 });
  const log = openSync(folder.path("redis.log"), "w");
  const server = spawn(program, ["./redis.conf"], {
    cwd: folder.dir,
    stdio: ["ignore", log, log],
    detached: true,
    windowsHide: true,
  });
  closeSync(log);
  await once(server, "spawn");
  server.unref();
  const identity = identify(server.pid!);
  writeAtomic(folder.path("process.json"), toStored(identity));
  return identity;
}

/**
 * Starts a Redis server for this project alone, or finds it running. It has a password, keeps its
 * data in `.byre/redis` and outlives this process.
 */
export async function rrq_redis_start(options: RrqRedisStartOptions = {}): Promise<RrqRedis> {
  checkOptions("rrq_redis_start", options, ["root", "port", "bind", "fsync", "signal"]);
  const { port = 1, bind = "127.0.0.1", fsync = "everysec", signal } = options;
  checkInteger("port", port, { min: 1, max: 65_535 });
  checkChoice("fsync", fsync, ["everysec", "always"]);
  if (!/^[\w.:-]+$/.test(checkString("bind", bind))) throw badArgument("bind", "one address", bind);
  const start = startOf(options);
  const folder = new ServerFolder(Store.nearest(start) ?? Store.create(start));
  return folder.locked(async () => {
    const identity = folder.process ?? (await launch(folder, options));
    const settings = folder.settings!;
    const wait = new Wait("", START_SECONDS, { signal }, 0.2);
    for (; !(await answers(settings)); await wait.pause()) {
      const alive = isAlive(identity);
      if (alive === null) throw folder.elsewhere(identity);
      if (alive && !wait.expired) continue;
      const log = readFileSync(folder.path("redis.log"), "utf8").trimEnd().split("\n").slice(-8);
      throw new ByreError(`The project's Redis did not start. Its log ends:\n${log.join("\n")}`);
    }
    return new RrqRedis(settings, identity.pid, folder.store.root);
  });
}

/** Stops the project's own Redis server, keeping its data, and says whether it was running. */
export async function rrq_redis_stop(options: RrqRedisOptions = {}): Promise<boolean> {
  checkOptions("rrq_redis_stop", options, ["root", "signal"]);
  const store = Store.nearest(startOf(options));
  const folder = store && new ServerFolder(store);
  if (!folder?.process) return false;
  return folder.locked(async () => {
    const identity = folder.process;
    if (!identity) return false;
    if (isAlive(identity) === null) throw folder.elsewhere(identity);
    // Redis syncs its file before it exits.
    process.kill(identity.pid, "SIGTERM");
    await new Wait("", START_SECONDS, { signal: options.signal, progress: false }, 0.1).until(
      1,
      async () => (isAlive(identity) ? ["server"] : []),
      () => `The project's Redis has not stopped. See '${folder.path("redis.log")}'.`,
    );
    removeFile(folder.path("process.json"));
    return true;
  });
}

/** The URL of the server that this project has had, whether or not it is running. */
export function projectRedisUrl(store: Store): string | null {
  const { settings } = new ServerFolder(store);
  return settings && urlOf(settings);
}
