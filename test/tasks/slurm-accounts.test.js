// What a single-node Slurm with no accounting cannot show, against stand-ins for its commands.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { hipercow_bundle_status, hipercow_configure, task_create_bulk_call } from "byre";
import { task_create_expr, task_info, task_status } from "byre";
import { placesOf } from "#lib/tasks/drivers/slurm/jobs.js";
import { tempDir } from "../support/temp.js";
import { enterProject, leaveProjects, write } from "./project.js";

const SITE = `ClusterName = big
MaxArraySize = 1001
AccountingStorageType = accounting_storage/slurmdbd
NodeName=n1 CPUTot=32 RealMemory=131072
NodeName=n2 CPUTot=64 RealMemory=65536
NodeName=n3 CPUTot=8 RealMemory=8192
PartitionName=long Default=YES`;

describe.skipIf(process.platform === "win32")("a larger Slurm site", () => {
  let store, bin;
  const command = (name, code) => chmodSync(write(join(bin, name), `#!/bin/sh\n${code}\n`), 0o755);
  const answer = (name, text) => command(name, `echo '${text}'`);

  beforeEach(async () => {
    bin = tempDir();
    command("scontrol", `[ "$3" = partitions ] || echo '${SITE}'`);
    for (const name of ["squeue", "sacct", "scancel"]) answer(name, "");
    command("sbatch", `cat > /dev/null; echo "$@" > '${bin}/arguments'`);
    const prefix = ["env", `PATH=${bin}:${process.env.PATH}`];
    store = await enterProject({ driver: "slurm", prefix });
  });
  afterEach(async () => {
    vi.restoreAllMocks();
    await leaveProjects();
  });

  test("the accounts explain jobs that have left the queue", async () => {
    const bundle = await task_create_bulk_call(String, [0, 1, 2, 3, 4, 5, 6]);
    const [{ name }] = placesOf(store, bundle.ids);
    const states = ["TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "CANCELLED by 1000"];
    const ended = states.map((state, i) => `${name}|7_${i}|${state}|0:0`);
    answer("sacct", ended.join("\n"));
    answer("squeue", `${name}|7_[5-6%2]|PENDING|Priority`);
    await hipercow_bundle_status(bundle);
    const infos = await Promise.all(bundle.ids.map((id) => task_info(id)));
    expect(infos.map(({ status, reason }) => reason ?? status)).toEqual([
      ...["timeout", "out_of_memory", "node_failure", "cancelled"],
      ...["lost", "submitted", "submitted"],
    ]);
  });

  test("a controller that is down fails no task", async () => {
    const id = await task_create_expr(() => 1);
    command("squeue", "echo 'Unable to contact slurm controller' >&2; exit 1");
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    expect(await task_status(id)).toBe("submitted");
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("Unable to contact"));
  });

  test("a whole node, a choice of nodes and memory for each core become sbatch's", async () => {
    const resources = { cores: Infinity, requested_nodes: ["n1", "n2"], memory_per_process: 2 };
    await task_create_expr(() => 1, { resources: { ...resources, max_runtime: 61 } });
    expect(readFileSync(join(bin, "arguments"), "utf8")).toContain(
      "--ntasks=1 --exclusive --time=2 --mem-per-cpu=2G --exclude=n3 --partition=long",
    );
  });

  test("a prefix that does not work is named", async () => {
    const prefix = join(bin, "absent");
    await expect(hipercow_configure("slurm", { prefix: [prefix] })).rejects.toThrow(
      `no program '${prefix}'`,
    );
  });
});
