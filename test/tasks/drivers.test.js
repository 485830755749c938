import { spawn } from "node:child_process";
import { mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe } from "vitest";
import { hipercow_driver, hipercow_task_command } from "byre";
import { driverSuite } from "./driver-suite.js";

describe("the local driver", () => {
  driverSuite(() => ({ driver: "local", cores: 4 }));
});

// The least that a site could write: it knows nothing of holds, limits or dependencies.
const detached = hipercow_driver({
  name: "detached",
  configure: ({ folder }) => (mkdirSync(folder), { folder }),
  submit(id, _resources, { folder }, root) {
    const [program, ...args] = hipercow_task_command(id, root);
    const log = openSync(join(root, folder, `${id}.log`), "w");
    const job = spawn(program, args, { detached: true, stdio: ["ignore", log, log] });
    job.unref();
    writeFileSync(join(root, folder, id), String(job.pid));
  },
  status: (ids, { folder }, root) =>
    ids.map((id) => {
      try {
        process.kill(Number(readFileSync(join(root, folder, id), "utf8")), 0);
        return "submitted";
      } catch {
        return null;
      }
    }),
  cancel() {},
  log: (id, outer, { folder }, root) =>
    outer ? readFileSync(join(root, folder, `${id}.log`), "utf8").split("\n") : null,
});

describe("a site's own driver", () => {
  driverSuite(() => ({ driver: detached, folder: "jobs" }));
});
