import { execFile } from "node:child_process";
import { ByreError, codeOf } from "../../../base/errors.js";

export interface ShellOptions {
  /** In seconds. */
  timeout?: number;
  signal?: AbortSignal | undefined;
}

/** Words as a line of shell in which each stays one word of plain text. */
export function quote(words: readonly string[]): string {
  return words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
}

/**
 * Runs shell code where Slurm is, and returns what it prints. The code goes to the standard input
 * of `sh`, so it arrives the same whether or not the prefix parses its arguments again, as ssh does.
 */
export function runShell(
  prefix: readonly string[],
  code: string,
  { timeout = 120, signal }: ShellOptions = {},
): Promise<string> {
  const [program, ...args] = [...prefix, "sh"];
  const command = /\b(sbatch|squeue|scancel|scontrol|sacct)\b/.exec(code)?.[0] ?? "A command";
  const route = prefix.length > 0 ? ` (through '${prefix.join(" ")}')` : "";
  // Login scripts may print a greeting, which is no part of the answer.
  const marker = "--- byre ---";
  return new Promise((resolve, reject) => {
    const limit = timeout === Infinity ? 0 : 1000 * timeout;
    const options = { timeout: limit, signal, maxBuffer: 2 ** 28, windowsHide: true };
    const child = execFile(program, args, options, (error, stdout, stderr) => {
      if (signal?.aborted) return reject(signal.reason);
      const start = stdout.indexOf(`${marker}\n`);
      if (!error && start >= 0) return resolve(stdout.slice(start + marker.length + 1));
      let why = stderr.trim() || (error?.message ?? "the prefix did not pass the command on");
      if (error?.killed) why = `it gave no answer in ${timeout} s`;
      if (codeOf(error) === "ENOENT") why = `there is no program '${program}'`;
      if (error?.code === 127 && prefix.length === 0 && command !== "A command") {
        why += `. Where Slurm is on another machine, configure {prefix: "ssh that-machine"}`;
      }
      reject(new ByreError(`${command}${route} failed: ${why.replace(/\.$/, "")}.`));
    });
    child.stdin!.on("error", () => {}).end(`echo '${marker}'\n${code}\n`);
  });
}
