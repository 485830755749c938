import { checkString } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import type { Connection } from "./redis/connection.js";

/** The version of the layout in Redis. */
export const SCHEMA = 1;

const LONGEST_NAME = 1000;

/** A user's name as part of a key: with no colon, space, brace or wildcard left in it. */
export function escapeName(argument: string, name: unknown): string {
  const text = checkString(argument, name);
  if (text.length > LONGEST_NAME || /\p{Surrogate}/u.test(text)) {
    throw badArgument(argument, `well-formed text of at most ${LONGEST_NAME} characters`, name);
  }
  return encodeURIComponent(text).replaceAll("*", "%2A");
}

/** What every key of a queue starts with. It is never the start of another queue's keys. */
export function prefixOf(queueId: unknown): string {
  return `byre:{${escapeName("queue_id", queueId)}}:`;
}

/** A named queue as Redis knows it. */
export function queueName(queue: unknown): string {
  return escapeName("queue", queue ?? "default");
}

/** One of the keys that BullMQ keeps for an escaped queue name. */
export function jobsKey(prefix: string, queue: string, key: "wait" | "marker"): string {
  return `${prefix}bull:${queue}:${key}`;
}

/** The keys that start with `start`, which holds no wildcard, a page at a time. */
export async function* keysUnder(connection: Connection, start: string): AsyncGenerator<string[]> {
  let cursor = "0";
  do {
    const page = await connection.run((redis) =>
      redis.scan(cursor, "MATCH", `${start}*`, "COUNT", 2000),
    );
    cursor = page[0];
    if (page[1].length > 0) yield page[1];
  } while (cursor !== "0");
}

/** The key that a worker's heartbeat keeps alive. */
export function heartbeatKey(prefix: string, workerId: string): string {
  return `${prefix}heartbeat:${workerId}`;
}

/** The list through which the owner of a heartbeat is sent a signal. */
export function killKey(heartbeat: string): string {
  return `${heartbeat}:kill`;
}
