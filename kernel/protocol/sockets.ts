import { setTimeout as sleep } from "node:timers/promises";
import type * as zmq from "zeromq";
import { ByreError, messageOf } from "../../lib/base/errors.js";
import { lazyPackage } from "../../lib/base/lazy.js";
import { CHANNELS, type Connection } from "./connection.js";
import { Wire, type Header, type Message, type Outgoing } from "./wire.js";

const zeromq = lazyPackage<typeof zmq>("zeromq");

/** With no limit on the queue and no time-out, a send neither waits nor drops, so order is kept. */
const SENDING = { sendHighWaterMark: 0, sendTimeout: 0, linger: 200 };

/** The time that ZeroMQ's own thread gets to send the last replies. */
const LAST_WORDS_MS = 50;

/** The five sockets of a Jupyter kernel. */
export class Sockets {
  readonly #wire: Wire;
  readonly #sockets = {
    shell: new (zeromq().Router)({ ...SENDING, handover: true }),
    control: new (zeromq().Router)({ ...SENDING, handover: true }),
    stdin: new (zeromq().Router)({ ...SENDING, handover: true }),
    iopub: new (zeromq().Publisher)(SENDING),
    hb: new (zeromq().Router)(SENDING),
  };

  constructor(private readonly connection: Connection) {
    this.#wire = new Wire(connection);
  }

  /** Binds the sockets and, from then on, passes on each sound message. */
  async serve(receive: (message: Message) => void): Promise<void> {
    await Promise.all(
      CHANNELS.map((channel) => {
        const address = this.connection.addresses[channel];
        return this.#sockets[channel].bind(address).catch((cause: unknown) => {
          throw new ByreError(`Cannot listen on ${address}: ${messageOf(cause)}`, { cause });
        });
      }),
    );
    void this.#echo();
    for (const channel of ["shell", "control", "stdin"] as const) void this.#read(channel, receive);
  }

  publish(
    parent: Header | undefined,
    type: string,
    content: object,
    extras?: Pick<Outgoing, "metadata" | "buffers">,
  ): void {
    const frames = this.#wire.encode([Buffer.from(type)], { type, parent, content, ...extras });
    this.#send(this.#sockets.iopub, frames);
  }

  reply({ channel, identities, header }: Message, content: object): void {
    const type = header.msg_type.replace(/_request$/, "_reply");
    const frames = this.#wire.encode(identities, { type, parent: header, content });
    this.#send(this.#sockets[channel], frames);
  }

  /** Asks the client that sent `request` for a line of input. */
  requestInput({ identities, header }: Message, content: object): void {
    const frames = this.#wire.encode(identities, {
      type: "input_request",
      parent: header,
      content,
    });
    this.#send(this.#sockets.stdin, frames);
  }

  async close(): Promise<void> {
    for (const channel of CHANNELS) this.#sockets[channel].close();
    await sleep(LAST_WORDS_MS);
  }

  #send(socket: zmq.Router | zmq.Publisher, frames: (Buffer | string)[]): void {
    if (!socket.closed) void socket.send(frames);
  }

  async #echo(): Promise<void> {
    for await (const frames of this.#sockets.hb) this.#send(this.#sockets.hb, frames);
  }

  async #read(channel: Message["channel"], receive: (message: Message) => void): Promise<void> {
    for await (const frames of this.#sockets[channel]) {
      try {
        receive(this.#wire.decode(channel, frames));
      } catch (error) {
        console.error(`byre kernel: dropped a message on ${channel}: ${messageOf(error)}`);
      }
    }
  }
}
