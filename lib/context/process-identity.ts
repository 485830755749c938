import { readFileSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { codeOf } from "../base/errors.js";

/** Names a process in a way that a later one with the same pid does not match. */
export interface ProcessIdentity {
  host: string;
  pid: number;
  /** On Linux, the boot's id and the tick at which the process began; elsewhere null. */
  birth: string | null;
  /** The seconds for which the machine had been up. A smaller figure later means a restart. */
  uptime: number;
}

/** The name under which this machine's drivers are configured and its tasks are run. */
export function thisHost(): string {
  return process.env.BYRE_HOST || hostname();
}

let bootId: string | undefined;

/** Null for a process that has gone or is a zombie, and on a system with no /proc. */
function birthOf(pid: number): string | null {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    // The fields follow the program's name, which may itself hold spaces and brackets.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    bootId ??= readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim();
    return fields[0] === "Z" || fields[0] === "X" ? null : `${bootId}/${fields[19]}`;
  } catch {
    return null;
  }
}

/** The identity of a live process on this host. */
export function identify(pid: number): ProcessIdentity {
  return { host: thisHost(), pid, birth: birthOf(pid), uptime: Math.floor(uptime()) };
}

export function thisProcess(): ProcessIdentity {
  return identify(process.pid);
}

/** Whether a process still runs; null if it is on another host, where there is no telling. */
export function isAlive(identity: ProcessIdentity): boolean | null {
  if (identity.host !== thisHost()) return null;
  try {
    process.kill(identity.pid, 0);
  } catch (error) {
    if (codeOf(error) !== "EPERM") return false;
    // It is another user's, and /proc may hide those.
    if (birthOf(identity.pid) === null) return true;
  }
  if (identity.birth !== null) return birthOf(identity.pid) === identity.birth;
  return uptime() + 1 >= identity.uptime;
}
