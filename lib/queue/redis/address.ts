import { isAbsolute } from "node:path";
import type { Redis, RedisOptions } from "ioredis";
import { ArgumentError } from "../../base/errors.js";

/**
 * A Redis server: a URL (`redis://user:password@host:port/db`, `rediss://` for TLS, `unix://` or a
 * plain path for a socket), an ioredis client, or what `rrq_redis_start` returned.
 */
export type RedisCon = string | Redis | { readonly url: string };

const SETTINGS = [
  "host",
  "port",
  "path",
  "family",
  "db",
  "username",
  "password",
  "tls",
  "sentinels",
  "name",
  "sentinelUsername",
  "sentinelPassword",
] as const;

/** How to connect, as JSON. It may hold a password, so show only `describeAddress` of it. */
export type Address = Pick<RedisOptions, (typeof SETTINGS)[number]>;

/** The value is never shown, since a URL may hold a password. */
function badCon(name: string, problem: string): ArgumentError {
  return new ArgumentError(
    `'${name}' must be a Redis URL, such as "redis://user:password@host:6379/0", ` +
      `the path of a socket or an ioredis client, but ${problem}.`,
  );
}

function parseUrl(name: string, text: string): Address {
  if (isAbsolute(text)) return { path: text };
  let url: URL;
  let username: string, password: string, path: string;
  try {
    url = new URL(text.includes("://") ? text : `redis://${text}`);
    [username, password, path] = [url.username, url.password, url.pathname].map(decodeURIComponent);
  } catch {
    throw badCon(name, "it cannot be read as a URL (percent-encode any symbols in a password)");
  }
  const isSocket = url.protocol === "unix:" || url.protocol === "redis+unix:";
  if (!isSocket && url.protocol !== "redis:" && url.protocol !== "rediss:") {
    throw badCon(name, "its scheme is not redis, rediss or unix");
  }
  if (!(isSocket ? path : url.hostname)) throw badCon(name, "it names no server");
  const db = url.searchParams.get("db") ?? (isSocket ? "" : path.slice(1));
  if (!/^\d*$/.test(db)) throw badCon(name, "its database is not a number");
  const host = url.hostname.replace(/^\[|\]$/g, "");
  return {
    ...(isSocket ? { path } : { host, port: Number(url.port || 6379) }),
    db: Number(db),
    username: username || url.searchParams.get("username") || undefined,
    password: password || url.searchParams.get("password") || undefined,
    tls: url.protocol === "rediss:" ? {} : undefined,
  };
}

/** Certificates are often read as Buffers, which JSON would mangle. PEM is text anyway. */
function pemAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(pemAsText);
  return Buffer.isBuffer(value) && value.includes("-----BEGIN") ? value.toString() : value;
}

function settingsOf(client: Redis): Address {
  if (client.isCluster) throw badCon("con", "it is a Redis Cluster, which is not supported");
  if (client.options.keyPrefix) {
    throw badCon("con", "it has a keyPrefix, which workers would not see: put that in 'queue_id'");
  }
  const given = SETTINGS.map((key) => [key, client.options[key]]).filter(([, value]) => value);
  const address = Object.fromEntries(given) as Address;
  if (typeof address.tls === "object") {
    const entries = Object.entries(address.tls).map(([key, value]) => [key, pemAsText(value)]);
    address.tls = Object.fromEntries(entries);
  }
  return address;
}

/** Where `con` points: by default REDIS_URL, or else the usual port of this machine. */
export function addressOf(con: RedisCon | null | undefined): Address {
  if (con === null || con === undefined) {
    return parseUrl("REDIS_URL", process.env.REDIS_URL || "redis://127.0.0.1:6379");
  }
  if (typeof con === "string") return parseUrl("con", con);
  if (typeof (con as Redis).defineCommand === "function") return settingsOf(con as Redis);
  const { url } = con as { url?: unknown };
  if (typeof url === "string") return parseUrl("con", url);
  throw badCon("con", con instanceof Promise ? "it is a promise: await it" : "it is none of these");
}

/** An address as messages show it. It never includes a password. */
export function describeAddress({ host, port, path, db, sentinels, name }: Address): string {
  const network = `${host?.includes(":") ? `[${host}]` : host}:${port}`;
  const server = sentinels ? `the sentinels' '${name}'` : (path ?? network);
  return db ? `${server} (database ${db})` : server;
}

/** An address that is safe to store. */
export function withoutSecrets(address: Address): Address {
  const { tls } = address;
  return {
    ...address,
    password: undefined,
    sentinelPassword: undefined,
    tls: typeof tls === "object" ? { ca: tls.ca, servername: tls.servername } : tls,
  };
}

/** A stored address, with the credentials of REDIS_URL if that is the same server. */
export function withKnownSecrets(address: Address): Address {
  if (!process.env.REDIS_URL) return address;
  const { username, password, ...known } = addressOf(null);
  const same = describeAddress(known) === describeAddress(address);
  return same ? { ...address, username, password } : address;
}
