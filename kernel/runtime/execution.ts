import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { display_symbol, type MimeBundle } from "../../lib/base/display.js";
import { ByreError } from "../../lib/base/errors.js";
import { get_option } from "../../lib/base/options.js";
import { lib_paths } from "../../lib/scope/libpaths.js";
import { unwindScopes } from "../../lib/scope/scope.js";
import { bundleOf } from "../display/bundle.js";
import { DEFINE, type CompiledCell } from "../language/compile/compiled.js";
import { send } from "./channel.js";
import { deliver } from "./comms.js";
import { defineModule, runImport } from "./imports.js";
import { abandonInput } from "./input.js";
import { Interrupted, startJob, type Job } from "./job.js";
import type { Outcome, Work } from "./messages.js";
import { loadScript } from "./stack.js";
import { describeError, isError } from "./traceback.js";
import { Declarations } from "./variables.js";

/** The time that interrupted code has to end by itself, and then to run its `finally` blocks. */
const GRACE_MS = 500;
/** The time that deferred clean-ups have, after which they go on in the background. */
const UNWIND_MS = 5000;

type CellBody = (job: Job) => Promise<[unknown] | undefined>;

/** One piece of work from the front, from its start to the one "done" that it is owed. */
export class Execution {
  readonly #job: Job;
  readonly #declarations: Declarations;
  readonly #ended: Promise<unknown>;

  constructor(private readonly work: Work & { id: number }) {
    const isCell = work.type === "execute";
    this.#job = startJob(work.id, isCell && work.allowInput);
    this.#declarations = new Declarations(isCell ? work.cell.variables : []);
    // From a fresh stack, so that stopping a loop unwinds nothing of the kernel's.
    this.#ended = Promise.resolve()
      .then(() => this.#job.run(() => this.#perform()))
      .then(
        (result) => ({ result }),
        (thrown: unknown) => ({ error: this.#describe(thrown) }),
      )
      .then(async (outcome) => {
        // A turn of the event loop brings out rejections that the cell left unhandled.
        await nextTurn();
        if (!this.#job.interrupt.signal.aborted) this.#finish(outcome);
      });
  }

  /** `brokenAt` is the stack of code that was stopped by force, and so will never return. */
  async interrupt(brokenAt?: string): Promise<void> {
    const job = this.#job;
    if (job.finished) return;
    const reason = new Interrupted("The cell was stopped. Its variables are kept.");
    reason.stack = brokenAt ?? `${reason.name}: ${reason.message}`;
    job.interrupt.abort(reason);
    abandonInput(() => reason);
    if (brokenAt === undefined) await Promise.race([this.#ended, sleep(GRACE_MS)]);
    job.stop();
    await Promise.race([this.#ended, sleep(brokenAt === undefined ? GRACE_MS : GRACE_MS / 5)]);
    const unwinding = unwindScopes(job.interrupt.signal).catch((thrown: unknown) =>
      job.emit({ type: "error", content: describeError(thrown) }),
    );
    await Promise.race([unwinding, sleep(UNWIND_MS)]);
    this.#finish({ error: this.#describe(reason) });
  }

  async #perform(): Promise<MimeBundle | undefined> {
    const { work } = this;
    if (work.type === "comm") return void (await deliver(work.message));
    const [value] = (await this.#evaluate(work.cell, work.label)) ?? [];
    if (value === undefined || !work.showResult) return undefined;
    // A failed task's result is its error, which should read as one that was thrown here does.
    if (isError(value) && !(display_symbol in value)) {
      return { "text/plain": describeError(value).traceback.join("\n") };
    }
    return bundleOf(value);
  }

  async #evaluate(cell: CompiledCell, label: string): Promise<[unknown] | undefined> {
    if (cell.module) return void defineModule(cell.module, cell, label);
    let body: CellBody | undefined;
    loadScript(cell, label, [DEFINE])((defined: CellBody) => (body = defined));
    for (const statement of cell.imports) {
      await this.#job.wait(runImport(statement), statement.place.line, statement.place.column);
    }
    return body?.call(undefined, this.#job);
  }

  #describe(thrown: unknown): Outcome["error"] {
    const { waitedAt } = this.#job;
    const label = this.work.type === "execute" ? this.work.label : "";
    return describeError(thrown, waitedAt && { ...waitedAt, label });
  }

  #finish(outcome: Pick<Outcome, "result" | "error">): void {
    if (this.#job.finished) return;
    this.#job.finished = true;
    abandonInput(() => new ByreError("The cell ended before input had its answer. Await it."));
    const typeCheck = get_option("byre.type_check");
    const settings = {
      typeCheck: typeCheck === null ? null : String(typeCheck),
      libraries: lib_paths(),
    };
    const unbound = this.#declarations.close(!outcome.error);
    send({ type: "done", id: this.#job.id, outcome: { ...outcome, unbound, settings } });
  }
}
