import { spawnSync } from "node:child_process";

/** A process's state as `ps` gives it, such as "S" or "T"; "" once it has ended. */
export function stateOf(pid) {
  const state = spawnSync("ps", ["-o", "state=", "-p", String(pid)], {
    encoding: "utf8",
  }).stdout.trim();
  return state.startsWith("Z") ? "" : state.slice(0, 1);
}

/** The limit for `expect.poll`, which is generous so that a busy machine passes. */
export const PATIENTLY = { timeout: 60_000 };
