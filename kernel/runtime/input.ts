import { checkOptions } from "../../lib/base/check.js";
import { ByreError } from "../../lib/base/errors.js";
import { send } from "./channel.js";
import { currentJob } from "./job.js";

/** The options of `input`. */
export interface InputOptions {
  /** Hides what is typed, and keeps it out of the notebook. Default false. */
  password?: boolean;
}

interface Question {
  ask(): void;
  resolve(answer: string): void;
  reject(reason: unknown): void;
}

/** Jupyter shows one box at a time: the first of these. */
const questions: Question[] = [];

/** Asks the user for a line of text, in a box under the cell. */
export async function input(prompt = "", options: InputOptions = {}): Promise<string> {
  const password = checkOptions("input", options, ["password"]).password === true;
  const { id, allowInput, finished, interrupt } = currentJob();
  if (!allowInput) {
    throw new ByreError(
      "This cell cannot ask for input: the Jupyter client that is running it does not allow any. " +
        "Run it in JupyterLab, or read the value from a file or from process.env.",
    );
  }
  if (finished) throw new ByreError("input works only while its cell runs. Put await before it.");
  interrupt.signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const ask = (): void => send({ type: "input", id, prompt: String(prompt), password });
    if (questions.push({ ask, resolve, reject }) === 1) ask();
  });
}

export function answerInput(value: string): void {
  questions.shift()?.resolve(value);
  questions[0]?.ask();
}

/** Ends the questions that are still open, with `reason`. */
export function abandonInput(reason: () => unknown): void {
  for (const { reject } of questions.splice(0)) reject(reason());
}
