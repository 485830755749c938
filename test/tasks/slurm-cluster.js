import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { readdirSync, readlinkSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { sendSignal } from "#lib/process/kill-tree.js";
import { needProgram } from "../support/needs.js";
import { freePort } from "../support/ports.js";
import { until } from "./project.js";

const programs = Object.fromEntries(
  ["munged", "slurmctld", "slurmd", "sbatch"].map((name) => [name, needProgram(name)]),
);

/** Whether `startSlurm` can work here: use it with `describe.skipIf`. */
export const hasSlurm = Object.values(programs).every(Boolean);

/** The step daemons of this cluster, known by its log. They linger while they seek the controller. */
function stepsOf(dir) {
  const holdsLog = (pid) => {
    try {
      const fds = readdirSync(`/proc/${pid}/fd`);
      return fds.some((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`) === join(dir, "slurmd.log"));
    } catch {
      return false;
    }
  };
  return readdirSync("/proc").map(Number).filter(holdsLog);
}

function configuration(dir, [controllerPort, nodePort], cores) {
  const { username } = userInfo();
  return `
ClusterName=byretest
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${username}
SlurmdUser=${username}
AuthType=auth/munge
AuthInfo=socket=${dir}/munge.socket
StateSaveLocation=${dir}/state
SlurmdSpoolDir=${dir}/spool
SlurmctldPidFile=${dir}/slurmctld.pid
SlurmdPidFile=${dir}/slurmd.pid
SlurmctldLogFile=${dir}/slurmctld.log
SlurmdLogFile=${dir}/slurmd.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1024
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1,bf_interval=1
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MaxArraySize=4
MessageTimeout=20
KillWait=2
ReturnToService=2
SlurmdParameters=config_overrides
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=${cores} RealMemory=8192
PartitionName=main Nodes=node1 Default=YES PriorityTier=1
PartitionName=urgent Nodes=node1 PriorityTier=2
`;
}

/**
 * Starts a private Slurm of one node, with the partitions "main" and "urgent" (which pre-empts) and
 * arrays of at most 4, and points this process's SLURM_CONF at it. Always `await cluster.stop()`.
 */
export async function startSlurm({ cores = 4 } = {}) {
  // Slurm's configuration cannot hold the space that `tempDir` puts in a name.
  const dir = mkdtempSync(join(tmpdir(), "byre-slurm-"));
  const conf = join(dir, "slurm.conf");
  for (const folder of ["state", "spool"]) mkdirSync(join(dir, folder));
  writeFileSync(join(dir, "munge.key"), randomBytes(128), { mode: 0o600 });
  const ports = new Set();
  while (ports.size < 2) ports.add(await freePort());
  writeFileSync(conf, configuration(dir, [...ports], cores));
  const [formerConf, env] = [process.env.SLURM_CONF, { ...process.env, SLURM_CONF: conf }];
  process.env.SLURM_CONF = conf;

  const daemons = new Map();
  const start = (name, ...args) =>
    daemons.set(name, spawn(programs[name], args, { env, cwd: dir, stdio: "ignore" }));
  const end = async (name) => {
    const daemon = daemons.get(name);
    if (daemon?.kill("SIGKILL")) await once(daemon, "exit");
  };
  const run = async (program, ...args) =>
    (await promisify(execFile)(program, args, { env, cwd: dir })).stdout.trim();
  const isIdle = async () =>
    (await run("sinfo", "-hN", "-pmain", "-o%t").catch(() => "")) === "idle";
  const logOf = (name) =>
    existsSync(join(dir, name)) ? readFileSync(join(dir, name), "utf8") : "";

  const cluster = {
    /** Runs one of Slurm's commands, and gives what it prints. */
    run,
    /** Cancels every job, and waits until none is left on the node. */
    async clear() {
      await run("scancel", "--quiet", `--user=${userInfo().username}`);
      await until(async () => (await run("squeue", "-h")) === "", 30);
    },
    /** Restarts the controller with no memory of any job. */
    async forgetJobs() {
      await end("slurmctld");
      start("slurmctld", "-D", "-c");
      await until(() =>
        run("squeue", "-h").then(
          () => true,
          () => false,
        ),
      );
    },
    async stop() {
      if (daemons.has("slurmd")) await cluster.clear().catch(() => {});
      for (const name of ["slurmd", "slurmctld", "munged"]) await end(name);
      for (const pid of stepsOf(dir)) sendSignal(pid, "SIGKILL");
      if (formerConf === undefined) delete process.env.SLURM_CONF;
      else process.env.SLURM_CONF = formerConf;
      rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  try {
    const files = ["key", "pid", "seed", "log"].map(
      (kind) => `--${kind}-file=${dir}/munge.${kind}`,
    );
    start("munged", "--foreground", "--force", `--socket=${dir}/munge.socket`, ...files);
    await until(() => existsSync(join(dir, "munge.socket")), 30);
    start("slurmctld", "-D");
    await until(() => logOf("slurmctld.log").includes("Running as primary"), 30);
    start("slurmd", "-D", "-N", "node1");
    await until(isIdle, 60);
  } catch (cause) {
    const logs = logOf("slurmctld.log") + logOf("slurmd.log");
    await cluster.stop();
    throw new Error(`Slurm did not start:\n${logs}`, { cause });
  }
  return cluster;
}
