import { describe, messageOf } from "../../lib/base/errors.js";
import { isStrictness, STRICTNESSES, type Strictness } from "../language/check/strictness.js";
import { isObject, type Content } from "../protocol/wire.js";
import type { ErrorContent, Outcome, Settings } from "../runtime/messages.js";
import type { HistoryEntry } from "./history.js";
import type { LanguageClient } from "./language-client.js";
import type { Outputs } from "./outputs.js";
import type { RuntimeLink } from "./runtime-link.js";

/** A cell that is only `?name` or `name?` asks for help. */
const HELP = /^\s*(?:\?\s*([\w$.]+)|([\w$.]+)\?)\s*$/;

interface Run {
  label: string;
  outputs: Outputs;
  showResult: boolean;
  allowInput: boolean;
}

function failure(ename: string, evalue: string): Outcome {
  return { error: { ename, evalue, traceback: [`${ename}: ${evalue}`] }, unbound: [] };
}

/** Takes an execute request through checking, compiling and running, to its reply. */
export class Executor {
  count = 0;
  readonly history: HistoryEntry[] = [];
  #strictness: Strictness = "error";
  #chosen: string | undefined;
  #libraries: string[] = [];
  /** Rises when the runtime is lost, so that the cell which it died in is not remembered. */
  #generation = 0;
  #interrupted = false;

  constructor(
    private readonly language: LanguageClient,
    private readonly runtime: RuntimeLink,
  ) {
    const complaint = this.#choose(null);
    if (complaint) console.error(`byre kernel: ${complaint}`);
    language.tell("warmUp", this.#strictness);
  }

  async execute(request: Content, outputs: Outputs): Promise<Content> {
    const code = String(request.code);
    const silent = request.silent === true;
    const entry: HistoryEntry = { line: this.count + 1, input: code, output: null };
    const stored = !silent && request.store_history !== false;
    if (stored) this.count = this.history.push(entry);
    const execution_count = this.count;
    this.#interrupted = false;
    outputs.send("execute_input", { code, execution_count });

    const topic = HELP.exec(code)?.slice(1).join("");
    const label = stored ? `Cell [${execution_count}]` : "Cell";
    const run = { label, outputs, showResult: !silent, allowInput: request.allow_stdin === true };
    const { result, error }: Partial<Outcome> = topic ? {} : await this.#run(code, run);
    if (error) {
      outputs.send("error", error);
      return { status: "error", execution_count, ...error };
    }
    if (result) {
      entry.output = result["text/plain"];
      outputs.send("execute_result", { execution_count, data: result, metadata: {} });
    }
    const payload = topic ? [await this.#page(topic)] : [];
    const user_expressions = await this.#evaluate(request.user_expressions, outputs);
    return { status: "ok", execution_count, payload, user_expressions };
  }

  interrupt(): void {
    this.#interrupted = true;
    this.language.cancel();
    this.runtime.send({ type: "interrupt" });
  }

  /** Starts afresh, for the runtime has died. */
  forget(): void {
    this.#generation++;
    this.#libraries = [];
    this.#choose(null);
    this.language.tell("forget");
  }

  async #run(code: string, { outputs, ...job }: Run): Promise<Outcome> {
    const options = { label: job.label, strictness: this.#strictness, libraries: this.#libraries };
    const preparing = this.language.call("prepare", code, options);
    // This overlaps the run of the cell, while the compiler still has its types to hand.
    if (this.#strictness !== "off") this.language.tell("summarise");
    const prepared = await preparing.catch((error: unknown) => messageOf(error));
    if (this.#interrupted) return failure("Interrupted", "The cell was stopped before it ran.");
    if (typeof prepared === "string") {
      return failure("CompileError", `The compiler could not read this cell: ${prepared}`);
    }
    if ("error" in prepared) return { error: prepared.error, unbound: [] };
    if (prepared.warnings) this.#warn(outputs, prepared.warnings);

    const generation = this.#generation;
    const outcome = await this.runtime.run(
      { type: "execute", cell: prepared.cell, ...job },
      outputs,
    );
    if (generation === this.#generation) this.language.tell("remember", code, outcome.unbound);
    if (outcome.settings) this.#apply(outcome.settings, outputs);
    return outcome;
  }

  async #evaluate(expressions: unknown, outputs: Outputs): Promise<Content> {
    const answers: [string, Content | ErrorContent][] = [];
    for (const [name, code] of Object.entries(isObject(expressions) ? expressions : {})) {
      const run = { label: "Expression", outputs, showResult: true, allowInput: false };
      const { result, error } = await this.#run(String(code), run);
      const data = result ?? { "text/plain": "undefined" };
      answers.push([
        name,
        error ? { status: "error", ...error } : { status: "ok", data, metadata: {} },
      ]);
    }
    return Object.fromEntries(answers);
  }

  async #page(topic: string): Promise<Content> {
    const found = await this.language.call("inspect", topic, topic.length);
    const data = found ?? { "text/plain": `Nothing is named '${topic}'.` };
    return { source: "page", data, start: 0 };
  }

  #apply({ typeCheck, libraries }: Settings, outputs: Outputs): void {
    this.#libraries = libraries;
    const complaint = this.#choose(typeCheck);
    if (complaint) this.#warn(outputs, complaint);
  }

  /** Follows the option, or else the environment. Complains once of a value that is not known. */
  #choose(option: string | null): string | undefined {
    const chosen = option ?? (process.env.BYRE_TYPE_CHECK || "error");
    if (chosen === this.#chosen) return undefined;
    this.#chosen = chosen;
    if (isStrictness(chosen)) return void (this.#strictness = chosen);
    const name = option === null ? "BYRE_TYPE_CHECK" : "byre.type_check";
    const choices = STRICTNESSES.map(describe).join(", ");
    return `'${name}' must be one of ${choices}, but is ${describe(chosen)}. It stays "${this.#strictness}".`;
  }

  #warn(outputs: Outputs, text: string): void {
    outputs.add({ type: "stream", content: { name: "stderr", text: `${text}\n` } });
  }
}
