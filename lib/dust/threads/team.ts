import { ByreError } from "../../base/errors.js";
import { pack } from "../../capture/pack.js";
import { ModelError, type Failures } from "../engine/failures.js";
import type { Memory, Replica } from "../engine/replica.js";
import { timeIsUp, type Work } from "../engine/scheduler.js";
import type { DustGenerator, ResolvedPars } from "../model/generator.js";
import type { Board } from "./board.js";
import type { Invitation, ParChange, Update } from "./messages.js";
import { hireHelpers, type Helper } from "./pool.js";

/** The longest that the main thread blocks before it looks at the clock and the helpers. */
const WAIT_MS = 10;
/** A helper that is still on one claim this long after a halt is in a loop that never ends. */
const STUCK_AFTER_MS = 1000;

let teamsMade = 0;

function dismiss({ id, helpers }: { id: number; helpers: Helper[] }): void {
  for (const helper of helpers) helper.send({ team: id });
}

const forgotten = new FinalizationRegistry(dismiss);

function packModel(generator: DustGenerator): Buffer {
  return pack(generator, { name: `the model '${generator.name}'` }).bytes;
}

/** The helpers that work on one ensemble, and what they have been told of it. */
export class Team {
  readonly #id = ++teamsMade;
  readonly #model: Buffer;
  readonly #helpers: Helper[];
  #invitation: Invitation | undefined;
  #pars: readonly ResolvedPars[] = [];
  #shared: Pick<Update, "data" | "output"> = {};
  #broken = false;

  constructor(
    private readonly generator: DustGenerator,
    private readonly board: Board,
    memory: Memory,
  ) {
    const { buffer, nThreads } = board;
    this.#model = packModel(generator);
    this.#helpers = hireHelpers(nThreads - 1);
    this.#invitation = { model: this.#model, memory, board: buffer, nThreads };
    forgotten.register(this, { id: this.#id, helpers: this.#helpers }, this);
  }

  /**
   * Whether the helpers are alive and hold the model as it is now. A model may read a variable that
   * a later cell has changed, and the main thread would see the change.
   */
  isCurrent(): boolean {
    return (
      !this.#broken &&
      this.#helpers.every((helper) => helper.ended === null) &&
      packModel(this.generator).equals(this.#model)
    );
  }

  /** Sends what has changed, and waits for the helpers if they might fail to take it. */
  *update(pars: readonly ResolvedPars[], replica: Replica): Work {
    const plain: ParChange[] = [];
    const rich: ParChange[] = [];
    pars.forEach((each, group) => {
      const last = this.#pars[group] ?? {};
      for (const name of Object.keys(last)) if (!(name in each)) plain.push([group, name]);
      for (const [name, value] of Object.entries(each)) {
        // A function is always sent, since what it refers to may have changed.
        if (name in last && Object.is(value, last[name]) && typeof value !== "function") continue;
        (Object(value) === value ? rich : plain).push([group, name, value]);
      }
    });
    const invitation = this.#invitation;
    const packedPars = rich.length > 0 ? pack(rich, { name: "the parameters" }).bytes : undefined;
    this.#broken = true;
    this.#send({ invitation, pars: plain, packedPars, base: process.cwd() }, replica);
    this.#invitation = undefined;
    this.#pars = pars;
    if (invitation || packedPars) {
      for (let thread = 1; thread < this.board.nThreads; thread++) {
        while (!this.board.awaitApplied(thread, WAIT_MS)) {
          this.#checkAlive(thread);
          yield;
        }
        this.#readReport(thread);
      }
    }
    this.#broken = false;
  }

  /** Sends the replica's data and output, if they have changed. */
  share(replica: Replica): void {
    if (!this.#invitation) this.#send({}, replica);
  }

  #send(changes: Omit<Update, "version">, { data, output }: Replica): void {
    const update: Update = { ...changes, version: this.board.nextVersion() };
    if (data !== this.#shared.data) update.data = data;
    if (output !== this.#shared.output) update.output = output;
    for (const helper of this.#helpers) helper.send({ team: this.#id, update });
    this.#shared = { data, output };
  }

  ring(): void {
    for (const helper of this.#helpers) helper.ring(this.#id);
  }

  /** Waits for the helpers to finish their last claims, and collects their failures. */
  *gather(failures: Failures): Work {
    for (let thread = 1; thread < this.board.nThreads; thread++) {
      while (!this.board.awaitLeft(thread, WAIT_MS)) {
        this.#checkAlive(thread);
        if (timeIsUp()) yield;
      }
      this.#readReport(thread, failures);
    }
  }

  #checkAlive(thread: number): void {
    const { ended } = this.#helpers[thread - 1];
    if (ended === null) return;
    throw new ByreError(`A thread running the model '${this.generator.name}' stopped: ${ended}.`);
  }

  #readReport(thread: number, failures?: Failures): void {
    const report = this.board.takeReport(thread);
    if (report === null) return;
    if (typeof report !== "string") return failures?.merge(report);
    this.#broken = true;
    throw new ModelError(
      `The model '${this.generator.name}' could not be set up on a thread: ${report}\n` +
        "Mend that, or set 'n_threads' to 1.",
    );
  }

  /** Waits for the helpers to leave a closed round, and ends any that does not. */
  halt(): void {
    const deadline = performance.now() + STUCK_AFTER_MS;
    this.#helpers.forEach((helper, i) => {
      while (helper.ended === null && !this.board.awaitLeft(i + 1, WAIT_MS)) {
        if (performance.now() > deadline) helper.stop("it was stuck in an interrupted run");
      }
      if (helper.ended !== null) this.board.leave(i + 1);
      if (typeof this.board.takeReport(i + 1) === "string") this.#broken = true;
    });
  }

  disband(): void {
    forgotten.unregister(this);
    dismiss({ id: this.#id, helpers: this.#helpers });
  }
}
