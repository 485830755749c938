import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { checkBoolean, checkOptions, checkString } from "../base/check.js";
import { badArgument, ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { lazyPackage } from "../base/lazy.js";
import { callSite, exitFailure, failure } from "./failure.js";
import { NodeProcess } from "./handle.js";
import { Launched } from "./launch.js";
import {
  BACKGROUND_OPTIONS,
  checkNoPipes,
  checkStrings,
  checkTimeout,
  LAUNCH_OPTIONS,
} from "./options.js";
import type { BackgroundOptions, LaunchOptions } from "./options.js";

const which = lazyPackage<typeof import("which")>("which");

/** The arguments of a script or an npm command. */
export interface CommandArguments {
  /** Each reaches it as it is, with no shell in between. */
  cmdargs?: readonly string[];
}

/** The options of `node_script` and `node_cmd`. */
export interface CommandOptions extends CommandArguments, LaunchOptions, SignalOption {
  /** Whether the command line is printed first. Default false. */
  echo?: boolean;
  /** Seconds after which it and all that it started are killed. Default: none. */
  timeout?: number;
  /** Whether a status other than 0, or a time-out, rejects. Default true for a script and false for npm. */
  fail_on_status?: boolean;
  /** Whether it may use colour when its output is shown on a terminal. Default true. */
  color?: boolean;
}

/** How a script or an npm command ended. */
export interface CommandResult {
  /** Its exit status, or minus the number of the signal that ended it. */
  status: number;
  stdout: string;
  stderr: string;
  /** Whether it was killed for running out of time. */
  timeout: boolean;
  command: string[];
}

interface Command {
  /** As people would type it. */
  shown: string[];
  /** The arguments of `node`. */
  args: string[];
}

function scriptCommand(script: string, { cmdargs, wd }: CommandArguments & LaunchOptions): Command {
  const file = resolve(wd ?? "", checkString("script", script));
  if (!existsSync(file))
    throw badArgument("script", "a file that exists", script, `Looked for ${file}.`);
  const rest = checkStrings("cmdargs", cmdargs);
  const loader = new URL("./child/script-loader.js", import.meta.url).href;
  return { shown: ["node", script, ...rest], args: ["--import", loader, file, ...rest] };
}

/** npm's own script. Running that with Node needs no shell on any system. */
function npmScript(): string {
  const onPath = which().sync("npm", { nothrow: true });
  const folders = [process.execPath, onPath].flatMap((file) => (file ? [dirname(file)] : []));
  const found = [
    ...folders
      .flatMap((dir) => [dir, join(dir, "..", "lib")])
      .map((dir) => join(dir, "node_modules", "npm", "bin", "npm-cli.js")),
    onPath ? realpathSync(onPath) : "",
  ].find((file) => file.endsWith(".js") && existsSync(file));
  if (!found) throw new ByreError("Cannot find npm beside Node or on PATH. Install it with Node.");
  return found;
}

function npmCommand(cmd: string, { cmdargs }: CommandArguments): Command {
  const rest = [checkString("cmd", cmd), ...checkStrings("cmdargs", cmdargs)];
  return { shown: ["npm", ...rest], args: [npmScript(), ...rest] };
}

const COMMAND_OPTIONS = [
  "cmdargs",
  "echo",
  "timeout",
  "fail_on_status",
  "color",
  "signal",
  ...LAUNCH_OPTIONS,
] as const;

async function runCommand(
  { shown, args }: Command,
  options: CommandOptions,
  isStrict: boolean,
): Promise<CommandResult> {
  const { echo = false, color = true, fail_on_status = isStrict, show = isStrict } = options;
  for (const [name, value] of Object.entries({ echo, color, fail_on_status }))
    checkBoolean(name, value);
  checkNoPipes(options);
  const timeout = checkTimeout("timeout", options.timeout);
  const signal = effectiveSignal(options.signal);
  signal?.throwIfAborted();
  const fromCaller = callSite();
  const line = shown
    .map((word) => (/^[\w@%+=:,./\\-]+$/.test(word) ? word : JSON.stringify(word)))
    .join(" ");
  if (echo) console.log(`Running ${line}`);
  const isColoured = color && show && process.stdout.isTTY && process.stdout.hasColors();
  const env = isColoured ? { FORCE_COLOR: "1", ...options.env } : options.env;

  const launched = new Launched({ args, keep: true }, { ...options, env, show, supervise: true });
  const inTime = await launched.runToEnd({ timeout, signal });
  const { evidence, startError, callbackError } = launched;
  if (callbackError) throw callbackError.error;
  if (startError)
    throw fromCaller(
      failure("start", `'${line}' failed to start: ${startError.message}.`, evidence),
    );
  if (fail_on_status && !inTime) {
    throw fromCaller(
      failure("timeout", `'${line}' timed out after ${timeout} s, and was killed.`, evidence),
    );
  }
  if (fail_on_status && evidence.status !== 0) throw fromCaller(exitFailure(`'${line}'`, evidence));
  const [stdout, stderr] = [launched.stdout.take(), launched.stderr.take()];
  return { status: evidence.status!, stdout, stderr, timeout: !inTime, command: shown };
}

function startCommand({ args }: Command, options: BackgroundOptions): NodeProcess {
  const { stdout = "|", stderr = "|" } = options;
  return new NodeProcess(new Launched({ args }, { ...options, stdout, stderr }));
}

/** Runs a JavaScript or TypeScript file in a new process, showing its output. The file can import byre. */
export async function node_script(
  script: string,
  options: CommandOptions = {},
): Promise<CommandResult> {
  return runCommand(
    scriptCommand(script, checkOptions("node_script", options, COMMAND_OPTIONS)),
    options,
    true,
  );
}

/** Runs an npm command, such as "install". By default it shows nothing, and any status is a result. */
export async function node_cmd(cmd: string, options: CommandOptions = {}): Promise<CommandResult> {
  return runCommand(
    npmCommand(cmd, checkOptions("node_cmd", options, COMMAND_OPTIONS)),
    options,
    false,
  );
}

/** Starts a script in the background. Both streams of output default to "|". */
export function node_script_bg(
  script: string,
  options: CommandArguments & BackgroundOptions = {},
): NodeProcess {
  checkOptions("node_script_bg", options, ["cmdargs", ...BACKGROUND_OPTIONS]);
  return startCommand(scriptCommand(script, options), options);
}

/** Starts an npm command in the background. Both streams of output default to "|". */
export function node_cmd_bg(
  cmd: string,
  options: CommandArguments & BackgroundOptions = {},
): NodeProcess {
  checkOptions("node_cmd_bg", options, ["cmdargs", ...BACKGROUND_OPTIONS]);
  return startCommand(npmCommand(cmd, options), options);
}
