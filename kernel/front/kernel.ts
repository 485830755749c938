import { setTimeout as sleep } from "node:timers/promises";
import { checkString } from "../../lib/base/check.js";
import { messageOf } from "../../lib/base/errors.js";
import type { Sockets } from "../protocol/sockets.js";
import type { Content, Header, Message } from "../protocol/wire.js";
import type { CommMessage, FromRuntime } from "../runtime/messages.js";
import { Comms } from "./comms.js";
import { Executor } from "./executor.js";
import { LanguageClient } from "./language-client.js";
import { Outputs } from "./outputs.js";
import { codeIn, questions, type Question } from "./questions.js";
import { RuntimeLink } from "./runtime-link.js";

/** Run All sends its cells one by one, and the first can fail before the last has arrived. */
const STRAGGLER_MS = 60;

function refusal(error: unknown): Content {
  const [ename, evalue] = [error instanceof Error ? error.name : "Error", messageOf(error)];
  return { status: "error", ename, evalue, traceback: [`${ename}: ${evalue}`] };
}

/**
 * The kernel as Jupyter sees it. No user code runs in this process: cells and the user's comms
 * wait their turn for the runtime, and all else is answered at once.
 */
export class Kernel {
  /** Settles when the kernel has shut down, and the process may end. */
  readonly stopped: Promise<void>;
  #markStopped = (): void => {};
  readonly #comms: Comms;
  readonly #runtime: RuntimeLink;
  readonly #executor: Executor;
  readonly #questions: Map<string, Question>;
  readonly #queue: Message[] = [];
  readonly #aborted = new WeakSet<Message>();
  #running: Message | undefined;

  constructor(
    private readonly sockets: Sockets,
    directory: string,
  ) {
    this.stopped = new Promise((resolve) => (this.#markStopped = resolve));
    const language = new LanguageClient(directory);
    this.#comms = new Comms(sockets, directory);
    this.#runtime = new RuntimeLink(directory, new Outputs(sockets, undefined), {
      message: (message, outputs) => this.#relay(message, outputs),
      lost: () => {
        this.#executor.forget();
        this.#comms.closeRuntimeComms();
      },
    });
    this.#executor = new Executor(language, this.#runtime);
    this.#questions = questions(language, this.#comms, this.#executor.history)
      .set("interrupt_request", () => (this.interrupt(), {}))
      .set("shutdown_request", async ({ restart }) => {
        await this.#runtime.stop();
        setImmediate(this.#markStopped);
        return { restart: restart === true };
      });
  }

  /** Throws, saying why, at a message that must be dropped. */
  receive(message: Message): void {
    const { header, content } = message;
    const question = this.#questions.get(header.msg_type);
    if (question) return void this.#answer(message, question);
    switch (header.msg_type) {
      case "input_reply":
        return this.#runtime.send({ type: "input", value: String(content.value ?? "") });
      case "execute_request":
        codeIn(content);
        return this.#enqueue(message);
      case "comm_open":
      case "comm_msg":
      case "comm_close":
        checkString("comm_id", content.comm_id);
        return this.#comms.serveStatus(message) ? undefined : this.#enqueue(message);
      default:
        throw new Error(`its type, '${header.msg_type}', is not known`);
    }
  }

  interrupt(): void {
    this.#executor.interrupt();
  }

  async stop(): Promise<void> {
    await this.#runtime.stop();
    this.#markStopped();
  }

  #status(parent: Header, execution_state: "busy" | "idle"): void {
    this.sockets.publish(parent, "status", { execution_state });
  }

  async #answer(message: Message, question: Question): Promise<void> {
    this.#status(message.header, "busy");
    try {
      this.sockets.reply(message, { status: "ok", ...(await question(message.content)) });
    } catch (error) {
      this.sockets.reply(message, refusal(error));
    }
    this.#status(message.header, "idle");
    // Clients wait for that idle, but then take it for the state of the whole kernel.
    if (this.#running) this.#status(this.#running.header, "busy");
  }

  #enqueue(message: Message): void {
    this.#queue.push(message);
    if (!this.#running) void this.#work();
  }

  async #work(): Promise<void> {
    while ((this.#running = this.#queue.shift())) {
      const message = this.#running;
      const outputs = new Outputs(this.sockets, message.header, message.content.silent === true);
      this.#status(message.header, "busy");
      if (message.header.msg_type === "execute_request") await this.#execute(message, outputs);
      else await this.#deliver(message, outputs);
      this.#status(message.header, "idle");
    }
  }

  async #execute(message: Message, outputs: Outputs): Promise<void> {
    const { content } = message;
    if (this.#aborted.has(message)) {
      return this.sockets.reply(message, {
        status: "aborted",
        execution_count: this.#executor.count,
      });
    }
    const reply = await this.#executor.execute(content, outputs).catch(refusal);
    if (reply.status === "error" && content.stop_on_error !== false && content.silent !== true) {
      await sleep(STRAGGLER_MS);
      for (const queued of this.#queue) this.#aborted.add(queued);
    }
    outputs.flush();
    this.sockets.reply(message, reply);
  }

  async #deliver({ header, content, buffers }: Message, outputs: Outputs): Promise<void> {
    const message = {
      type: header.msg_type,
      content,
      buffers: buffers.map((buffer) => buffer.toString("base64")),
    } as CommMessage;
    this.#comms.track(message);
    const { error } = await this.#runtime.run({ type: "comm", message }, outputs);
    if (error) outputs.send("error", error);
    outputs.flush();
  }

  #relay(message: FromRuntime, outputs: Outputs): void {
    outputs.flush();
    if (message.type === "source") this.#comms.announce(message.source);
    if (message.type === "input" && this.#running) {
      const { prompt, password } = message;
      this.sockets.requestInput(this.#running, { prompt, password });
    }
    if (message.type === "comm") {
      const { type, content, metadata, buffers } = message.message;
      this.#comms.track(message.message);
      this.sockets.publish(outputs.parent, type, content, {
        metadata,
        buffers: buffers.map((buffer) => Buffer.from(buffer, "base64")),
      });
    }
  }
}
