import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { inspect } from "node:util";
import { checkChoice, checkInteger, checkOptions, checkString } from "../../base/check.js";
import { display_symbol, type MimeBundle, summaryBundle } from "../../base/display.js";
import { badArgument, ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { isAlive } from "../../context/process-identity.js";
import { removeFile } from "../../context/store/files.js";
import { Store } from "../../context/store/store.js";
import { Wait } from "../timing.js";
import {
  answers,
  launch,
  ServerFolder,
  type Settings,
  START_SECONDS,
  urlOf,
} from "./server-process.js";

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

function startOf({ root }: RrqRedisOptions): string {
  return resolve(checkString("root", typeof root === "object" && root ? root.path : (root ?? ".")));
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
    const identity =
      (await folder.process()) ?? (await launch(folder, { port: options.port, bind, fsync }));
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
  if (!folder?.settings) return false;
  return folder.locked(async () => {
    const identity = await folder.process();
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
