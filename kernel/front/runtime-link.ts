import type { FromRuntime, Outcome, ToRuntime, Work } from "../runtime/messages.js";
import type { Outputs } from "./outputs.js";
import { RuntimeProcess } from "./runtime-process.js";

export interface LinkListener {
  /** A message that is neither an output nor the end of a job. */
  message(message: FromRuntime, outputs: Outputs): void;
  /** The runtime has died, and all that cells declared is gone with it. */
  lost(): void;
}

/** Runs one job at a time in the runtime, and starts another runtime when one dies. */
export class RuntimeLink {
  #process: RuntimeProcess | undefined;
  /** Kept for good, since a timer may print under its cell at any time. */
  readonly #outputs: Outputs[];
  /** Where the output of child processes goes, as it does not say whose it is. */
  #latest: Outputs;
  #finish: ((outcome: Outcome) => void) | undefined;
  #stopping = false;

  constructor(
    private readonly directory: string,
    unclaimed: Outputs,
    private readonly listener: LinkListener,
  ) {
    this.#outputs = [unclaimed];
    this.#latest = unclaimed;
    this.#start();
  }

  run(work: Work, outputs: Outputs): Promise<Outcome> {
    this.#latest.flush();
    this.#latest = outputs;
    const id = this.#outputs.push(outputs) - 1;
    return new Promise((resolve) => {
      this.#finish = resolve;
      (this.#process ?? this.#start()).send({ ...work, id });
    });
  }

  send(message: ToRuntime): void {
    this.#process?.send(message);
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    await this.#process?.stop();
  }

  #start(): RuntimeProcess {
    return (this.#process = new RuntimeProcess(this.directory, {
      message: (message) => this.#receive(message),
      text: (name, text) => this.#latest.add({ type: "stream", content: { name, text } }),
      ended: (reason) => this.#ended(reason),
    }));
  }

  #receive(message: FromRuntime): void {
    const outputs = "id" in message ? this.#outputs[message.id] : this.#latest;
    if (message.type === "output") outputs.add(message.output);
    else if (message.type === "done") this.#settle(message.outcome);
    else this.listener.message(message, outputs);
  }

  #settle(outcome: Outcome): void {
    this.#finish?.(outcome);
    this.#finish = undefined;
  }

  /** The next job starts the next runtime, so one that cannot start is not tried in a loop. */
  #ended(reason: string): void {
    this.#process = undefined;
    if (this.#stopping) return;
    this.listener.lost();
    const ename = "KernelCrash";
    const evalue =
      `The process that runs cells ${reason}. The kernel still works and submitted tasks run on, ` +
      "but variables are lost: run the cells that made them again.";
    const error = { ename, evalue, traceback: [`${ename}: ${evalue}`] };
    if (this.#finish) this.#settle({ error, unbound: [] });
    else this.#latest.send("error", error);
  }
}
