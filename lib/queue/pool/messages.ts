import { randomUUID } from "node:crypto";
import { checkBoolean, checkString } from "../../base/check.js";
import { ByreError, describe } from "../../base/errors.js";
import { listSome, maybeNamed, type Named } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import { sendMessage } from "../lua/control.js";
import type { Queue } from "../queue.js";
import { type RrqWaitOptions, Wait, WAIT_OPTIONS } from "../timing.js";
import { packText, unpackText } from "../values/parcel.js";
import {
  chosenWorkers,
  idsOf,
  isActive,
  type RrqWorkersOptions,
  workerRecords,
} from "./records.js";

/** What a worker understands. It answers any other word by saying that it does not. */
export type RrqCommand =
  | "PING"
  | "ECHO"
  | "EVAL"
  | "STOP"
  | "INFO"
  | "PAUSE"
  | "RESUME"
  | "REFRESH"
  | "TIMEOUT_SET"
  | "TIMEOUT_GET"
  | (string & {});

export interface StoredMessage {
  command: string;
  /** The argument, packed. Only a worker's child unpacks it, since that can run the user's code. */
  args: string;
  /** The argument as a number or as text; null for none, and for Infinity. */
  plain: string | number | null;
}

export interface StoredResponse {
  value: string;
  /** The packed argument of a command that the worker does not know. */
  args?: string;
}

/** The options of a function that sends a message. */
export interface RrqSendOptions extends RrqWorkersOptions {
  /** The text of ECHO or STOP, the seconds of TIMEOUT_SET, or the text or function of EVAL. */
  args?: unknown;
}

/** The options of a function that collects responses. */
export interface RrqResponseOptions<N extends boolean> extends RrqWorkersOptions, RrqWaitOptions {
  /** Whether the responses come as an object by worker, and not as an array. Default true. */
  named?: N;
  /** Whether to erase them once they are read. */
  delete?: boolean;
  /** Seconds after which it throws, naming the workers that have not answered. */
  timeout?: number;
}

const RESPONSE_OPTIONS = ["worker_ids", "named", "delete", "timeout", ...WAIT_OPTIONS] as const;

function plainOf(args: unknown): StoredMessage["plain"] {
  if (args === null || args === Infinity) return null;
  return typeof args === "string" || Number.isFinite(args)
    ? (args as string | number)
    : describe(args);
}

export function send(
  queue: Queue,
  ids: string[],
  command: string,
  args: unknown = null,
): Promise<string> {
  const message: StoredMessage = {
    command: checkString("command", command),
    args: packText(args, "args"),
    plain: plainOf(args),
  };
  return queue.script<string>(sendMessage, [randomUUID(), JSON.stringify(message), ...ids]);
}

/** Sends workers a message, which each handles ahead of its next task. Gives the message's id. */
export async function rrq_message_send(
  command: RrqCommand,
  options: RrqSendOptions = {},
): Promise<string> {
  const queue = queueFor("rrq_message_send", options, ["args", "worker_ids"]);
  return send(queue, idsOf(await chosenWorkers(queue, options.worker_ids)), command, options.args);
}

const responsesKey = ({ prefix }: Queue, worker: string): string => `${prefix}responses:${worker}`;

function readResponses(queue: Queue, message: string, ids: string[]): Promise<(string | null)[]> {
  return queue.connection.run((redis) =>
    Promise.all(ids.map((id) => redis.hget(responsesKey(queue, id), message))),
  );
}

async function decode(text: string): Promise<unknown> {
  const { value, args } = JSON.parse(text) as StoredResponse;
  const response = await unpackText(value);
  return args === undefined ? response : { ...(response as object), args: await unpackText(args) };
}

/** Each worker's response, once all have answered. */
export async function collect(
  queue: Queue,
  message: string,
  ids: string[],
  wait: Wait,
  erase: boolean,
): Promise<unknown[]> {
  let texts: (string | null)[] = [];
  const silent = async (): Promise<string[]> => {
    // Statuses come first: a worker that had left by then had also given its last answer.
    const records = await workerRecords(queue, ids);
    texts = await readResponses(queue, message, ids);
    const waiting = records.filter((_, i) => texts[i] === null);
    const gone = idsOf(waiting.filter((record) => !isActive(record)));
    if (gone.length === 0) return idsOf(waiting);
    throw new ByreError(
      `The worker ${listSome(gone)} has left without answering message ${message}.`,
    );
  };
  await wait.until(ids.length, silent, (late) => {
    const why = "A worker answers only between tasks.";
    return `No response to message ${message} from ${listSome(late)} within ${wait.timeout} s. ${why}`;
  });
  const responses = await Promise.all(texts.map((text) => decode(text!)));
  if (!erase) return responses;
  await queue.connection.run((redis) =>
    Promise.all(ids.map((id) => redis.hdel(responsesKey(queue, id), message))),
  );
  return responses;
}

/** Whether each worker has answered a message. */
export async function rrq_message_has_response<N extends boolean = true>(
  message_id: string,
  options: Pick<RrqResponseOptions<N>, "controller" | "worker_ids" | "named"> = {},
): Promise<Named<boolean, N>> {
  const queue = queueFor("rrq_message_has_response", options, ["worker_ids", "named"]);
  const ids = idsOf(await chosenWorkers(queue, options.worker_ids));
  const texts = await readResponses(queue, checkString("message_id", message_id), ids);
  const answered = texts.map((text) => text !== null);
  return maybeNamed(ids, answered, options.named ?? true) as Named<boolean, N>;
}

/** The ids of the messages whose responses a worker still has, oldest first. */
export async function rrq_message_response_ids(
  worker_id: string,
  options: ControllerOption = {},
): Promise<string[]> {
  const queue = queueFor("rrq_message_response_ids", options);
  const key = responsesKey(queue, checkString("worker_id", worker_id));
  return (await queue.connection.run((redis) => redis.hkeys(key))).sort();
}

/** Each worker's response to a message. `timeout` is 0 and `delete` false by default. */
export async function rrq_message_get_response<T = unknown, N extends boolean = true>(
  message_id: string,
  options: RrqResponseOptions<N> = {},
): Promise<Named<T, N>> {
  const queue = queueFor("rrq_message_get_response", options, RESPONSE_OPTIONS);
  const wait = new Wait("Responses", options.timeout ?? 0, options, 0.5);
  const erase = checkBoolean("delete", options.delete ?? false);
  const ids = idsOf(await chosenWorkers(queue, options.worker_ids));
  const responses = await collect(queue, checkString("message_id", message_id), ids, wait, erase);
  return maybeNamed(ids, responses, options.named ?? true) as Named<T, N>;
}

/**
 * Sends a message and gives each worker's response. `timeout` is 600 and `delete` true by default;
 * without `delete` the answer also has a `message_id`.
 */
export async function rrq_message_send_and_wait<T = unknown, N extends boolean = true>(
  command: RrqCommand,
  options: RrqSendOptions & RrqResponseOptions<N> = {},
): Promise<Named<T, N> & { readonly message_id?: string }> {
  const queue = queueFor("rrq_message_send_and_wait", options, ["args", ...RESPONSE_OPTIONS]);
  const wait = new Wait("Responses", options.timeout ?? 600, options, 0.05);
  const erase = checkBoolean("delete", options.delete ?? true);
  const named = checkBoolean("named", options.named ?? true);
  const ids = idsOf(await chosenWorkers(queue, options.worker_ids));
  const id = await send(queue, ids, command, options.args);
  const answer = maybeNamed(ids, await collect(queue, id, ids, wait, erase), named);
  // It is not enumerable, so that it is never taken for a worker.
  if (!erase) Object.defineProperty(answer, "message_id", { value: id });
  return answer as Named<T, N> & { message_id?: string };
}
