import { ByreError, messageOf } from "../../base/errors.js";

/** A model's own code threw, for one particle or more. */
export class ModelError extends ByreError {
  override name = "ModelError";
}

const LISTED = 4;
const LONGEST_MESSAGE = 400;
const LONGEST_STACK = 1800;

/** How many particles failed, and the first few. `item` counts particles through the groups. */
export interface FailureReport {
  count: number;
  first: { item: number; message: string }[];
  /** One of the errors, as text that can leave its thread. */
  example?: Pick<Error, "name" | "message" | "stack">;
}

function exampleOf(error: unknown): FailureReport["example"] {
  if (!(error instanceof Error)) return undefined;
  const [name, message] = [error.name.slice(0, 100), error.message.slice(0, LONGEST_MESSAGE)];
  const frames = error.stack?.match(/\n +at .*/g)?.join("") ?? "";
  const kept = frames.length > LONGEST_STACK ? frames.lastIndexOf("\n", LONGEST_STACK) : undefined;
  return { name, message, stack: `${name}: ${message}${frames.slice(0, kept)}` };
}

/** Gathers failures, in whatever order threads meet them, into one error. */
export class Failures {
  #report: FailureReport = { count: 0, first: [] };
  #cause: unknown;

  get count(): number {
    return this.#report.count;
  }

  add(item: number, error: unknown): void {
    this.#cause ??= error;
    this.merge({
      count: 1,
      first: [{ item, message: messageOf(error).slice(0, LONGEST_MESSAGE) }],
      example: this.#report.example ?? exampleOf(error),
    });
  }

  merge({ count, first, example = this.#report.example }: FailureReport): void {
    const all = [...this.#report.first, ...first].sort((a, b) => a.item - b.item);
    this.#report = { count: this.count + count, first: all.slice(0, LISTED), example };
  }

  /** The report so far. Counting then starts again. */
  take(): FailureReport {
    const report = this.#report;
    this.#report = { count: 0, first: [] };
    this.#cause = undefined;
    return report;
  }

  throwIfAny(model: string, nParticles: number, grouped: boolean): void {
    if (this.count === 0) return;
    const { example } = this.#report;
    const cause = this.#cause ?? (example && Object.assign(new Error(), example));
    const { count, first } = this.take();
    const lines = first.map(({ item, message }) => {
      const group = grouped ? ` of group ${Math.floor(item / nParticles)}` : "";
      return `  particle ${item % nParticles}${group}: ${message}`;
    });
    if (count > first.length) lines.push(`  and ${count - first.length} more`);
    const heading = `${count} particle${count === 1 ? "" : "s"} failed in the model '${model}':`;
    throw new ModelError([heading, ...lines].join("\n"), { cause });
  }
}
