import { checkString } from "../../base/check.js";
import { get_option } from "../../base/options.js";

const TOPIC_WIDTH = 9;

/** A log in parallel arrays, with one element for each entry. */
export interface ParsedLog {
  /** The entry's own line. */
  str: string[];
  /** Its topic. */
  title: string[];
  value: string[];
  /** The plain lines that follow it. */
  body: string[][];
}

/** Writes an entry such as `[ task      ]  value` to stderr, unless the option "context.log" is false. */
export function context_log(topic: string, value: unknown = ""): void {
  checkString("topic", topic);
  if (!get_option("context.log", true)) return;
  const values: unknown[] = Array.isArray(value) ? value : [value];
  const lines = (values.length > 0 ? values : [""])
    .flatMap((one) => String(one).split("\n"))
    .map((line, i) => `[ ${(i === 0 ? topic : "...").padEnd(TOPIC_WIDTH)} ]  ${line}`.trimEnd());
  process.stderr.write(`${lines.join("\n")}\n`);
}

export function parseLog(lines: readonly string[]): ParsedLog {
  const log: ParsedLog = { str: [], title: [], value: [], body: [] };
  const add = (str: string, title: string, value: string): void => {
    log.str.push(str);
    log.title.push(title);
    log.value.push(value);
    log.body.push([]);
  };
  for (const line of lines) {
    // Node prints an array as "[ 1, 2, 3, 4 ]", so a topic must start as a word does.
    const entry = /^\[ ((?:[A-Za-z][\w:.-]*|\.\.\.) *) \](?: {2}(.*))?$/.exec(line);
    if (entry && entry[1].length >= TOPIC_WIDTH) {
      add(line, entry[1].trim(), entry[2] ?? "");
      continue;
    }
    if (log.title.length === 0) add("", "<top level error>", "");
    log.body.at(-1)!.push(line);
  }
  if (log.title.length === 0) add("", "<top level error>", "");
  return log;
}
