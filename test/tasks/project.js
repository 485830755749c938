import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { hipercow_init, task_create_expr, task_eval, task_result } from "byre";
import { readBytes } from "#lib/context/store/files.js";
import { Store } from "#lib/context/store/store.js";
import { stopRunner } from "#lib/tasks/drivers/local/stop.js";
import { tempDir } from "../support/temp.js";

const home = process.cwd();
const roots = [];

/** Moves into a new root. Call `leaveProjects` after the test. */
export async function enterProject(options = {}, dir = tempDir()) {
  process.env.BYRE_KEY_FILE ??= join(tempDir(), "task.key");
  mkdirSync(dir, { recursive: true });
  process.chdir(dir);
  roots.push(dir);
  await hipercow_init(dir, options);
  return Store.open(dir);
}

/** Cancels what the local runners of a root still have, and ends them. */
export async function stopRunners(dir) {
  const store = Store.at(dir);
  if (store) for (const driver of ["local", "example"]) await stopRunner(store, driver);
}

export async function leaveProjects() {
  process.chdir(home);
  for (const dir of roots.splice(0)) await stopRunners(dir);
}

export function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** The first truthy value of `condition`. */
export async function until(condition, seconds = 90) {
  const deadline = Date.now() + 1000 * seconds;
  for (let pause = 10; ; pause = Math.min(200, pause * 1.5)) {
    const value = await condition();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Still false after ${seconds} s: ${condition}`);
    await sleep(pause);
  }
}

/** Whether a process exists and is not a zombie. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** The arguments for a Node that runs `code` with the library as `byre`. */
export function scriptArguments(code) {
  const url = JSON.stringify(import.meta.resolve("#lib/tasks/index.js"));
  return ["--input-type=module", "-e", `import * as byre from ${url};\n${code}`];
}

/** Runs `code` in a new process, in the working directory, and gives what it prints. */
export async function inNewProcess(code, options = {}) {
  return (
    await promisify(execFile)(process.execPath, scriptArguments(code), options)
  ).stdout.trim();
}

/** A task that runs until it is stopped, without using the processor. */
export const forever = () => new Promise(() => setInterval(() => {}, 1e6));

/** Runs a task in this process, and gives its result. */
export async function resultOf(id) {
  await task_eval(await id);
  return task_result(await id);
}

/** A task that has been run in this process. */
export async function ran(expr = () => 1, options = {}) {
  const id = await task_create_expr(expr, options);
  await task_eval(id);
  return id;
}

/** Every file under a folder, with its contents. */
export function filesUnder(dir) {
  return readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .map((path) => [path, readBytes(path)?.toString("latin1") ?? ""]);
}

/** A root whose tasks are submitted, and stay so until `task_eval`. */
export const IDLE_DRIVER = { driver: "example", runner: false };
