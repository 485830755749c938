import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import { ByreError } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import {
  identify,
  isAlive,
  type ProcessIdentity,
  thisHost,
} from "../../context/process-identity.js";
import { readStored, toStored, writeAtomic } from "../../context/store/files.js";
import type { Store } from "../../context/store/store.js";
import { addressOf } from "./address.js";
import { Connection } from "./connection.js";
import { choosePort, isListening } from "./ports.js";

const which = lazyPackage<typeof import("which")>("which");
const lockfile = lazyPackage<typeof import("proper-lockfile")>("proper-lockfile");

/** What lasts from one start to the next, so that workers find the server again. */
export interface Settings {
  host: string;
  port: number;
  password: string;
}

export const START_SECONDS = 300;

export const urlOf = ({ host, port, password }: Settings): string =>
  `redis://:${password}@${host.includes(":") ? `[${host}]` : host}:${port}`;

/** The files of one project's server. */
export class ServerFolder {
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
  async process(): Promise<ProcessIdentity | null> {
    const identity = readStored<ProcessIdentity>(this.path("process.json"));
    const alive = identity && isAlive(identity);
    if (!identity || alive === false) return null;
    // Where a process has no birth mark, its id may have passed to a stranger.
    const { host, port } = this.settings!;
    return alive && identity.birth === null && !(await isListening(host, port)) ? null : identity;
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

export async function answers(settings: Settings): Promise<boolean> {
  const connection = new Connection(addressOf(urlOf(settings)));
  const reply = await connection.run((redis) => redis.ping()).catch(() => null);
  connection.close();
  return reply !== null;
}

export async function launch(
  folder: ServerFolder,
  options: { port?: number; bind: string; fsync: string },
): Promise<ProcessIdentity> {
  const { bind, fsync } = options;
  const program = findProgram();
  const last = folder.settings;
  const port = await choosePort(bind, options.port, last?.port);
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

/** The URL of the server that this project has had, whether or not it is running. */
export function projectRedisUrl(store: Store): string | null {
  const { settings } = new ServerFolder(store);
  return settings && urlOf(settings);
}
