import type { Queue } from "../queue.js";
import { projectFolder } from "../values/parcel.js";
import { type Answer, Child } from "./child.js";
import type { Journal } from "./journal.js";

/** A worker's processes: one that its tasks share, one for EVAL, and one for each separate task. */
export class Children {
  /** The process whose globals last from one task to the next. */
  shared: Child | null = null;
  #forCode: Child | null = null;
  readonly #all = new Set<Child>();
  readonly #ready = new WeakSet<Child>();
  readonly #cwd = process.cwd();
  readonly #base = projectFolder();
  /** The environment as it was at the last refresh. */
  #envir: Buffer | null = null;

  constructor(
    private readonly queue: Queue,
    private readonly workerId: string,
    private readonly journal: Journal,
    private readonly grace: number,
  ) {}

  /** Starts a process, which is for that task alone if it is given an id. */
  spawn(taskId?: string): Child {
    const child = new Child({ RRQ_WORKER_ID: this.workerId, RRQ_TASK_ID: taskId }, this.#cwd);
    this.#all.add(child);
    return child;
  }

  forTasks(): Child {
    if (this.shared && !this.shared.isAlive) void this.retire(this.shared);
    return (this.shared ??= this.spawn());
  }

  /** Builds a child's environment unless it has one. Gives the answer if that fails, else null. */
  async prepare(child: Child): Promise<Answer | null> {
    if (this.#ready.has(child)) return null;
    const stored =
      child === this.shared || child === this.#forCode ? this.#envir : await this.#read();
    const blobs = stored && child !== this.#forCode ? [stored] : [];
    const answer = await child.ask(
      { type: "start", queue: this.queue.settings, base: this.#base },
      blobs,
    );
    if (answer.type !== "done") return answer;
    this.#ready.add(child);
    return null;
  }

  /** Replaces the shared process with one that has the queue's environment as it is now. */
  async refresh(): Promise<Answer | null> {
    if (this.shared) await this.retire(this.shared);
    this.#envir = await this.#read();
    const child = this.forTasks();
    const failure = await this.prepare(child);
    this.echo(child);
    return failure;
  }

  /** Runs packed text or a function, apart from the tasks and their environment. */
  async evaluate(code: Buffer): Promise<Answer> {
    if (this.#forCode && !this.#forCode.isAlive) await this.retire(this.#forCode);
    const child = (this.#forCode ??= this.spawn());
    const answer = (await this.prepare(child)) ?? (await child.ask({ type: "eval" }, [code]));
    this.echo(child);
    return answer;
  }

  /** Prints what a child has written outside any task. */
  echo(child: Child | null): void {
    if (child && this.#all.has(child))
      child.output.drain((piece) => this.journal.echo(piece), false);
  }

  /** Gives a child no more work. */
  disown(child: Child): void {
    if (child === this.shared) this.shared = null;
    if (child === this.#forCode) this.#forCode = null;
  }

  async retire(child: Child): Promise<void> {
    this.disown(child);
    await child.end(this.grace, false);
    this.echo(child);
    if (this.#all.delete(child)) child.output.close();
  }

  /** Ends whatever any of them is doing. */
  interrupt(): void {
    for (const child of this.#all) void child.end(this.grace, true);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#all].map((child) => this.retire(child)));
  }

  #read(): Promise<Buffer | null> {
    return this.queue.connection.run((redis) => redis.getBuffer(`${this.queue.prefix}envir`));
  }
}
