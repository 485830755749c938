import type { LogEntry, Registration } from "./registration.js";

const PRINT_AFTER_MS = 50;

/** A worker's log: in Redis, and on its own output if it is `verbose`. */
export class Journal {
  #unprinted = "";
  #timer: NodeJS.Timeout | undefined;
  #stamp = { second: 0, text: "" };

  constructor(
    private readonly registration: Registration,
    private readonly verbose: boolean,
  ) {}

  log(...entries: LogEntry[]): Promise<void> {
    for (const entry of entries) this.print(...entry);
    return this.registration.note({ log: entries });
  }

  /** Prints an entry that Redis records by itself. Lines go out together, as tasks may be tiny. */
  print(command: string, message: string): void {
    if (!this.verbose) return;
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#stamp.second) {
      this.#stamp = { second, text: new Date(1000 * second).toISOString().replace(".000", "") };
    }
    this.#unprinted += `[${this.#stamp.text}] ${command}${message && " "}${message}\n`;
    this.#timer ??= setTimeout(() => this.flush(), PRINT_AFTER_MS);
  }

  /** Prints what a task or a message has to say. */
  echo(text: string | Buffer, always = false): void {
    if (!this.verbose && !always) return;
    this.flush();
    process.stdout.write(text);
  }

  flush(): void {
    clearTimeout(this.#timer);
    if (this.#unprinted) process.stdout.write(this.#unprinted);
    [this.#unprinted, this.#timer] = ["", undefined];
  }
}
