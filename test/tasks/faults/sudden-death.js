// Preloaded into submitters, runners and tasks. Each kills itself with SIGKILL just before one of
// the steps that change the disk or start a process. The seed and its turn of birth say which.
import childProcess from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { basename, join } from "node:path";

const { dir, seed } = JSON.parse(process.env.SUDDEN_DEATH);
const role = /^(runner|task)-main/.exec(basename(process.argv[1] ?? ""))?.[1] ?? "submitter";
/** Somewhat more steps than each takes, so that some live. */
const STEPS = { submitter: 44, runner: 8, task: 24 };
const { existsSync, mkdirSync, writeFileSync } = fs;

let turn = 0;
while (!mkdirSync(join(dir, "born", `${role}-${turn}`), { recursive: true })) turn++;
const draw = createHash("sha256").update(`${seed} ${role} ${turn}`).digest().readUInt32BE();
let left = draw % STEPS[role];

function mortal(object, name) {
  const original = object[name];
  object[name] = (...args) => {
    if (left-- === 0 && !existsSync(join(dir, "truce"))) {
      const task = role === "task" ? process.env.BYRE_TASK_ID : "";
      writeFileSync(join(dir, "dead", `${role}-${turn}-${task}`), "");
      process.kill(process.pid, "SIGKILL");
    }
    return original(...args);
  };
}

for (const verb of ["writeFile", "appendFile", "rename", "link", "unlink"])
  mortal(fs, `${verb}Sync`);
for (const name of ["spawn", "spawnSync"]) mortal(childProcess, name);
syncBuiltinESMExports();
