import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../base/errors.js";
import type { Argument } from "../redis/connection.js";
import type { ProgressView } from "../task/records.js";
import { asBuffer } from "../values/parcel.js";
import type { Child } from "./child.js";
import type { Journal } from "./journal.js";
import type { Claim, Registration } from "./registration.js";

/** More than the server keeps of a log, so that it can tell when some is left out. */
const MOST_OUTPUT = 2.5 * 2 ** 20;

/** Passes on what one running task prints, and its progress. */
export class Reporter {
  #output: Buffer[] = [];
  #outputBytes = 0;
  #fields: Argument[] = [];
  #sending: Promise<void> | null = null;

  constructor(
    private readonly claim: Claim,
    private readonly child: Child,
    private readonly registration: Registration,
    private readonly journal: Journal,
    private logdir: string | null,
  ) {
    child.onProgress = (value, view) => this.progress(value, view);
    if (claim.batch?.separate_process) this.#save(Buffer.alloc(0));
  }

  /** Only the latest is sent, at the next `flush`. */
  progress(value: Uint8Array, view: ProgressView): void {
    this.#fields = ["progress", asBuffer(value), "progress_view", JSON.stringify(view)];
  }

  /** Sends what is new, unless the last report is still on its way. */
  flush(atRest = false): Promise<void> | null {
    this.child.output.drain((piece) => this.#keep(piece), atRest);
    if (this.#sending || this.#output.length + this.#fields.length === 0) return this.#sending;
    const [output, fields] = [Buffer.concat(this.#output), this.#fields];
    [this.#output, this.#outputBytes, this.#fields] = [[], 0, []];
    // The worker's own next command meets any failure that matters.
    return (this.#sending = this.registration
      .report(this.claim.token, output, fields)
      .catch(() => {})
      .finally(() => (this.#sending = null)));
  }

  async finish(): Promise<void> {
    this.child.onProgress = null;
    if (this.#sending) await this.#sending;
    await this.flush(true);
  }

  #keep(piece: Buffer): void {
    this.journal.echo(piece);
    this.#save(piece);
    this.#output.push(piece);
    this.#outputBytes += piece.length;
    while (this.#outputBytes - this.#output[0].length > MOST_OUTPUT) {
      this.#outputBytes -= this.#output.shift()!.length;
    }
  }

  #save(piece: Buffer): void {
    if (this.logdir === null) return;
    try {
      mkdirSync(this.logdir, { recursive: true });
      appendFileSync(join(this.logdir, this.claim.id), piece);
    } catch (error) {
      this.journal.print("LOGDIR", messageOf(error));
      this.logdir = null;
    }
  }
}
