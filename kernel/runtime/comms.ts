import { randomUUID } from "node:crypto";
import { checkFunction, checkOptions, checkString } from "../../lib/base/check.js";
import { ByreError } from "../../lib/base/errors.js";
import { send } from "./channel.js";
import { currentJob } from "./job.js";
import type { CommMessage } from "./messages.js";

/** What a comm carries: an object that JSON can hold. */
export type CommData = Record<string, unknown>;

/** What may go with the data of a comm message. */
export interface CommOptions {
  /** Binary data, sent beside the JSON. Default none. */
  buffers?: readonly Uint8Array[];
  /** The message's metadata. Default empty. */
  metadata?: object;
}

export type CommHandler = (data: CommData, buffers: Buffer[]) => unknown;
export type TargetHandler = (comm: Comm, data: CommData, buffers: Buffer[]) => unknown;

const targets = new Map<string, TargetHandler>();
const open = new Map<string, Record<"comm_msg" | "comm_close", CommHandler[]>>();

function post(
  type: CommMessage["type"],
  content: CommMessage["content"],
  options: CommOptions,
): void {
  const { buffers = [], metadata } = checkOptions("A comm", options, ["buffers", "metadata"]);
  const encoded = buffers.map((bytes) => Buffer.from(bytes).toString("base64"));
  send({
    type: "comm",
    id: currentJob().id,
    message: { type, content, metadata, buffers: encoded },
  });
}

/** A channel between cells and code in the Jupyter client. */
export class Comm {
  constructor(
    readonly id: string,
    readonly target: string,
  ) {
    open.set(id, { comm_msg: [], comm_close: [] });
  }

  /** Sends data to the other end. */
  send(data: object, options: CommOptions = {}): void {
    if (!open.has(this.id)) throw new ByreError(`The comm to '${this.target}' is closed.`);
    post("comm_msg", { comm_id: this.id, data }, options);
  }

  /** Closes both ends. */
  close(data: object = {}, options: CommOptions = {}): void {
    if (open.delete(this.id)) post("comm_close", { comm_id: this.id, data }, options);
  }

  /** Calls `handler` with each message from the other end. Messages wait while a cell runs. */
  on_message(handler: CommHandler): void {
    open.get(this.id)?.comm_msg.push(checkFunction("handler", handler));
  }

  /** Calls `handler` when the other end closes. */
  on_close(handler: CommHandler): void {
    open.get(this.id)?.comm_close.push(checkFunction("handler", handler));
  }
}

/** Jupyter's comms, through which cells talk to extensions in the client. */
export const comms = {
  /** Opens a comm to a target that the client has registered. */
  open(target: string, data: object = {}, options: CommOptions = {}): Comm {
    const comm_id = randomUUID();
    post("comm_open", { comm_id, target_name: checkString("target", target), data }, options);
    return new Comm(comm_id, target);
  },

  /** Calls `handler` with each comm that the client opens to `target`. */
  register_target(target: string, handler: TargetHandler): void {
    targets.set(checkString("target", target), checkFunction("handler", handler));
  },
};

/** Passes a client's message to its handlers. */
export async function deliver({ type, content, buffers }: CommMessage): Promise<void> {
  const data = (content.data ?? {}) as CommData;
  const bytes = buffers.map((buffer) => Buffer.from(buffer, "base64"));
  if (type === "comm_open") {
    const comm = new Comm(content.comm_id, String(content.target_name));
    const handler = targets.get(comm.target);
    return void (handler ? await handler(comm, data, bytes) : comm.close());
  }
  const handlers = open.get(content.comm_id)?.[type] ?? [];
  if (type === "comm_close") open.delete(content.comm_id);
  for (const handler of handlers) await handler(data, bytes);
}
