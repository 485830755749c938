import { resolve } from "node:path";
import { checkBoolean, checkNumber, checkOptions, checkString } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { hashOf, pack } from "../../capture/pack.js";
import { unpack } from "../../capture/unpack.js";
import { checkNames } from "../arguments.js";
import { escapeName, keysUnder } from "../keys.js";
import { addressOf, type RedisCon } from "../redis/address.js";
import { Connection } from "../redis/connection.js";
import { OffloadFolder } from "./offload.js";
import { ValueStore } from "./store.js";

/** The options of `object_store`. */
export interface ObjectStoreOptions {
  /** Values of more bytes than this go to disk. Default Infinity. */
  max_size?: number;
  /** The folder for those values. By default there is none, and storing one throws. */
  offload?: string | null;
}

/** The options of an object store's `set` and `mset`. */
export interface ObjectSetOptions {
  /** Default true. If false, each value must be the bytes of one that is already serialised. */
  serialize?: boolean;
}

/** Values in Redis or on disk, each kept once by its hash for as long as some tag holds it. */
export class ObjectStore {
  readonly #store: ValueStore;

  /** @internal */
  constructor(store: ValueStore) {
    this.#store = store;
  }

  /** Stores a value under one tag or several, and gives its hash. */
  async set(
    value: unknown,
    tag: string | readonly string[],
    options: ObjectSetOptions = {},
  ): Promise<string> {
    return (await this.mset([value], tag, options))[0];
  }

  /** Stores several values, and gives their hashes. */
  async mset(
    values: readonly unknown[],
    tag: string | readonly string[],
    options: ObjectSetOptions = {},
  ): Promise<string[]> {
    const { serialize = true } = checkOptions("set", options, ["serialize"]);
    const tags = checkNames("tag", tag);
    if (tags.length === 0) throw badArgument("tag", "at least one tag", tag);
    if (!Array.isArray(values)) throw badArgument("values", "an array", values);
    const stored = values.map((value: unknown) => {
      const bytes = checkBoolean("serialize", serialize) ? pack(value).bytes : value;
      if (bytes instanceof Uint8Array) return { bytes, hash: hashOf(bytes) };
      throw badArgument("value", "bytes when 'serialize' is false", value);
    });
    await this.#store.put(tags.flatMap((tag) => stored.map((entry) => ({ ...entry, tag }))));
    return stored.map(({ hash }) => hash);
  }

  /** The value with this hash. An unknown hash throws. */
  async get<T = unknown>(hash: string): Promise<T> {
    return (await this.mget<T>([checkString("hash", hash)]))[0];
  }

  /** The values with these hashes. */
  async mget<T = unknown>(hashes: readonly string[]): Promise<T[]> {
    const found = await this.#store.get(checkNames("hash", hashes));
    return Promise.all(found.map((bytes) => unpack<T>(bytes)));
  }

  /** The hashes of all the values. */
  list(): Promise<string[]> {
    return this.#store.connection.run((redis) => redis.hkeys(`${this.#store.prefix}where`));
  }

  /** All the tags that hold a value. */
  async tags(): Promise<string[]> {
    const start = `${this.#store.prefix}tag:`;
    const tags = new Set<string>();
    for await (const keys of keysUnder(this.#store.connection, start)) {
      for (const key of keys) tags.add(key.slice(start.length));
    }
    return [...tags].sort();
  }

  /** Where a value is. An unknown hash throws, or gives null if `error` is false. */
  async location(
    hash: string,
    options: { error?: boolean } = {},
  ): Promise<"redis" | "offload" | null> {
    const { error = true } = checkOptions("location", options, ["error"]);
    const location = await this.#store.location(checkString("hash", hash));
    if (location === null && error) throw badArgument("hash", "a hash in the store", hash);
    return location as "redis" | "offload" | null;
  }

  /** Lets go of what a tag, or several, holds. It gives the hashes of the values thus deleted. */
  drop(tag: string | readonly string[]): Promise<string[]> {
    return this.#store.drop(checkNames("tag", tag));
  }

  /** Deletes every value, on disk too. */
  async destroy(): Promise<void> {
    await this.drop(await this.tags());
  }
}

/** A store of values by hash, as the queue uses for its own, under the name `prefix`. */
export function object_store(
  con: RedisCon | null,
  prefix: string,
  options: ObjectStoreOptions = {},
): ObjectStore {
  checkOptions("object_store", options, ["max_size", "offload"]);
  const { max_size = Infinity, offload = null } = options;
  return new ObjectStore(
    new ValueStore(
      new Connection(addressOf(con)),
      `byre-store:{${escapeName("prefix", prefix)}}:`,
      checkNumber("max_size", max_size, { min: 0, infinite: true }),
      offload === null ? null : new OffloadFolder(resolve(checkString("offload", offload)), ""),
    ),
  );
}
