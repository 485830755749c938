import { chmodSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { hipercow_bundle_cancel, hipercow_bundle_status, hipercow_cluster_info } from "byre";
import { hipercow_configure, hipercow_envvars, task_cancel, task_create_bulk_call } from "byre";
import { task_create_expr, task_list, task_result, task_status, task_wait } from "byre";
import { hipercow_environment_create, hipercow_provision, with_envvar } from "byre";
import { placesOf } from "#lib/tasks/drivers/slurm/jobs.js";
import { writePackage } from "../context/registry.js";
import { tempDir } from "../support/temp.js";
import { driverSuite } from "./driver-suite.js";
import { enterProject, forever, leaveProjects, until, write } from "./project.js";
import { hasSlurm, startSlurm } from "./slurm-cluster.js";

describe.skipIf(!hasSlurm)("real Slurm", () => {
  let cluster;
  beforeAll(async () => {
    cluster = await startSlurm();
  });
  afterAll(() => cluster?.stop());

  const wait = (id, options) => task_wait(id, { poll: 0.2, ...options });
  const nameOf = (store, id) => `--name=${placesOf(store, [id])[0].name}`;
  const jobOf = (store, id) => cluster.run("squeue", "-h", "-tall", nameOf(store, id), "-o%i");
  const started = async (options) => {
    const id = await task_create_expr(forever, options);
    await wait(id, { for_start: true });
    return id;
  };

  // Slurm looks at time limits only twice a minute, so this job waits while other tests run.
  let timed;
  beforeAll(async () => {
    const store = await enterProject({ driver: "slurm" });
    timed = { root: store.root, id: await started({ resources: { max_runtime: "1h" } }) };
    await cluster.run("scontrol", "update", `job=${await jobOf(store, timed.id)}`, "EndTime=now+1");
  });

  describe("the common suite", () => {
    driverSuite(() => ({ driver: "slurm" }), { enforcesSeconds: false });
  });

  describe("through a prefix", () => {
    let store, calls;
    beforeAll(async () => {
      const dir = tempDir();
      calls = join(dir, "calls");
      // As ssh does, it prints a greeting, and joins its arguments for a shell to split again.
      const ssh = write(
        join(dir, "ssh"),
        `#!/bin/sh\nshift\necho Welcome\ntee -a '${calls}' | sh -c "$*"\n`,
      );
      chmodSync(ssh, 0o755);
      symlinkSync(join(dir, "here"), join(dir, "there"));
      const settings = { prefix: [ssh, "login"], remote_root: join(dir, "there") };
      const setup = "export FROM_SETUP=yes";
      store = await enterProject({ driver: "slurm", setup, ...settings }, join(dir, "here"));
    });
    afterAll(leaveProjects);

    test("a job runs its set-up, and no script holds its secret", async () => {
      const envvars = hipercow_envvars({ TOKEN: "swordfish" }, { secret: true });
      const id = await task_create_expr(() => [process.env.FROM_SETUP, process.env.TOKEN.length], {
        envvars,
      });
      await wait(id);
      expect(await task_result(id)).toEqual(["yes", 9]);
      expect(readFileSync(calls, "utf8")).toContain("there");
      expect(readFileSync(calls, "utf8")).not.toContain("swordfish");
    });

    test("packages are installed on the cluster, for its jobs", async () => {
      const refs = { hay: writePackage(tempDir(), { name: "hay", version: "1.0.0" }) };
      const npm = { npm_config_offline: "true", npm_config_cache: tempDir() };
      expect(await with_envvar(npm, () => hipercow_provision({ refs }))).toEqual({ hay: "1.0.0" });
      expect(readFileSync(calls, "utf8")).toMatch(/install-main.*there/);
      await hipercow_environment_create({ name: "hay", packages: "hay" });
      const id = await task_create_expr(() => globalThis.origin, { environment: "hay" });
      await wait(id);
      expect(await task_result(id)).toBe("hay 1.0.0");
    });

    test("resources become Slurm's, and are checked against the cluster", async () => {
      expect((await hipercow_cluster_info()).resources).toEqual({
        max_cores: 4,
        max_ram: 8,
        queues: ["main", "urgent"],
        default_queue: "main",
        nodes: ["node1"],
      });
      const resources = { cores: 3, max_runtime: "1h30m", memory_per_node: "2G", priority: "low" };
      const id = await task_create_expr(() => 1, {
        resources: { ...resources, hold_until: "1d", queue: "URGENT", requested_nodes: "node1" },
      });
      const job = await cluster.run("scontrol", "show", "job", await jobOf(store, id));
      const expected = "CPUs/Task=3 TimeLimit=01:30:00 MinMemoryNode=2G Nice=10000 Requeue=0";
      for (const field of `${expected} Partition=urgent ReqNodeList=node1`.split(" ")) {
        expect(job).toContain(field);
      }
      await task_cancel(id);
      await expect(task_create_expr(() => 1, { resources: { cores: 5 } })).rejects.toThrow(
        "at most 4",
      );
    });

    test("a bundle is arrays within the site's limit, and its statuses come in one call", async () => {
      const bundle = await task_create_bulk_call(Math.sqrt, [...Array(10).keys()], {
        resources: { hold_until: "1h" },
      });
      const queued = async () =>
        (await cluster.run("squeue", "-h", "-tpending", "-o%K")).split("\n");
      expect((await queued()).sort()).toEqual(["0-1", "0-3", "0-3"]);
      rmSync(calls);
      expect(await hipercow_bundle_status(bundle)).toEqual(Array(10).fill("submitted"));
      expect(readFileSync(calls, "utf8").match(/^squeue/gm)).toHaveLength(1);
      await task_cancel(bundle.ids[5]);
      expect((await hipercow_bundle_status(bundle)).filter((s) => s === "submitted")).toHaveLength(
        9,
      );
      await hipercow_bundle_cancel(bundle);
      expect(await queued()).toEqual([""]);
    });
  });

  describe("jobs that end badly", () => {
    let store;
    beforeAll(async () => {
      store = await enterProject({ driver: "slurm" });
    });
    afterAll(leaveProjects);
    const reasonOf = async (id, root) => {
      expect(await wait(id, { root })).toBe(false);
      return (await task_result(id, { root })).reason;
    };

    test("one that sbatch refuses leaves its task created", async () => {
      await hipercow_configure("slurm", { sbatch_options: ["--constraint=unheard_of"] });
      await expect(task_create_expr(() => 1)).rejects.toThrow(/sbatch failed.*Invalid feature/s);
      expect(await task_status(await task_list())).toEqual(["created"]);
    });

    test("one that cannot start Node quotes its log", async () => {
      await hipercow_configure("slurm", { node: "/no/such/node" });
      const id = await task_create_expr(() => 1);
      expect(await reasonOf(id)).toBe("crashed");
      expect((await task_result(id)).message).toContain("/no/such/node");
    });

    test("out of memory", async () => {
      await hipercow_configure("slurm", { sbatch_options: ["--mem=200M"] });
      const id = await task_create_expr(() => {
        globalThis.hoard = Buffer.alloc(300e6, 1);
        return forever();
      });
      await hipercow_configure("slurm");
      expect(await reasonOf(id)).toBe("out_of_memory");
    });

    test("cancelled with scancel", async () => {
      const id = await started();
      await cluster.run("scancel", nameOf(store, id));
      await wait(id);
      expect(await task_status(id)).toBe("cancelled");
    });

    test("time-out", async () => {
      expect(await reasonOf(timed.id, timed.root)).toBe("timeout");
    });

    test("pre-emption", async () => {
      const id = await started();
      const urgent = await task_create_expr(() => 1, { resources: { cores: 4, queue: "urgent" } });
      expect(await reasonOf(id)).toBe("preempted");
      expect(await wait(urgent)).toBe(true);
    });

    test("node failure, and jobs that Slurm has forgotten", async () => {
      const [seen, unseen] = [await started(), await started()];
      const held = await task_create_expr(() => 1, { resources: { hold_until: "1h" } });
      await cluster.run("scontrol", "update", "node=node1", "state=down", "reason=test");
      expect(await reasonOf(seen)).toBe("node_failure");
      const log = join(store.root, placesOf(store, [unseen])[0].log);
      await until(() => readFileSync(log, "utf8").includes("NODE FAILURE"));
      await cluster.forgetJobs();
      expect(await reasonOf(unseen)).toBe("node_failure");
      expect(await reasonOf(held)).toBe("lost");
    });
  });
});
