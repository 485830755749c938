import { join } from "node:path";
import { ByreError } from "../../../base/errors.js";
import { now } from "../../../context/store/records.js";
import { Store } from "../../../context/store/store.js";
import { readLog } from "../../follow/log.js";
import { endOfFile } from "../../run/ending.js";
import { userKeypair } from "../../setup/keypair.js";
import type { HipercowDriver, JobReport, JobResources, Keypair } from "../driver.js";
import { slurmClusterInfo } from "./cluster.js";
import { configureSlurm, remoteCommand, type SlurmConfig } from "./config.js";
import { accountedJobs, inChunks, placeAt, placesOf, plansOf, queuedJobs } from "./jobs.js";
import { explainEnd, hasEnded } from "./reports.js";
import { batchScript, resourceArguments } from "./sbatch.js";
import { quote, runShell, type ShellOptions } from "./shell.js";

/** More would not fit in one argument. */
const MOST_DEPENDENCIES = 2000;

async function liveJobs(store: Store, config: SlurmConfig, ids: string[]): Promise<string[]> {
  const jobs = await queuedJobs(config, placesOf(store, ids));
  return jobs.flatMap((job) => (job && !hasEnded(job) ? [job.id] : []));
}

/** Has Slurm hold a job until the live jobs among these tasks succeed. The job waits for any other. */
async function dependencyArguments(
  store: Store,
  config: SlurmConfig,
  ids: string[],
): Promise<string[]> {
  const live = (await liveJobs(store, config, ids)).slice(-MOST_DEPENDENCIES);
  if (live.length === 0) return [];
  return [`--dependency=afterok:${live.join(":")}`, "--kill-on-invalid-dep=yes"];
}

async function submit(
  ids: string[],
  resources: JobResources,
  config: SlurmConfig,
  root: string,
): Promise<void> {
  const store = Store.open(root);
  const remoteRoot = config.remote_root ?? root;
  if (remoteRoot.includes("\\")) {
    throw new ByreError(
      `Slurm cannot write logs under '${remoteRoot}', which has a backslash. Rename the folder, ` +
        "or give the cluster's path to it as 'remote_root'.",
    );
  }
  // Slurm reads the whole path of a log as a pattern.
  const logFolder = remoteRoot.replaceAll("%", "%%");
  const submission = store.tasks.record(ids[0]).submission!.id;
  const size = Math.min(ids.length, config.max_array_size);
  const plan = { ids, size, cluster: config.cluster, time: now() };
  const common = [
    ...resourceArguments(resources, (await slurmClusterInfo(config)).resources.nodes),
    ...(await dependencyArguments(store, config, resources.depends_on)),
    `--chdir=${remoteRoot}`,
    // A task runs once, so a job that Slurm started again would only find it taken.
    "--no-requeue",
  ];
  plansOf(store, submission).set("slurm", plan);
  const names: string[] = [];
  try {
    for (const [i, some] of inChunks(ids, size).entries()) {
      const { name, log } = placeAt(submission, plan, i * size, "%a");
      const array = size > 1 ? [`--array=0-${some.length - 1}`] : [];
      const own = [`--job-name=${name}`, `--output=${logFolder}/${log}`, ...array];
      const script = quote([batchScript(config, remoteRoot, some)]);
      const sbatch = quote(["sbatch", ...common, ...config.sbatch_options, ...own]);
      names.push(name);
      await runShell(config.prefix, `printf '%s\\n' ${script} | ${sbatch}`);
    }
  } catch (error) {
    const undo = names.map((name) => quote(["scancel", `--name=${name}`])).join("\n");
    await runShell(config.prefix, undo).catch(() => {});
    throw error;
  }
}

async function status(ids: string[], config: SlurmConfig, root: string): Promise<JobReport[]> {
  const store = Store.open(root);
  const places = placesOf(store, ids);
  const jobs = await queuedJobs(config, places);
  store.tasks.refresh(ids);
  const gone = places.map((place, i) =>
    jobs[i] || store.tasks.has(ids[i], "outcome") ? null : place,
  );
  // The accounts only add detail, so their being down must not leave a task running for ever.
  const accounted = config.accounting ? await accountedJobs(config, gone).catch(() => []) : [];
  return ids.map((id, i) => {
    const place = places[i];
    if (!place) return null;
    if ((jobs[i] && !hasEnded(jobs[i])) || place.plan.cluster !== config.cluster) {
      return store.tasks.has(id, "start") ? "running" : "submitted";
    }
    const remembered = accounted[i] && hasEnded(accounted[i]) ? accounted[i] : null;
    return explainEnd(jobs[i] ?? remembered, endOfFile(join(root, place.log)));
  });
}

/** Runs one of byre's entry points on the login node, set up as a job is. */
function runOnCluster(
  config: SlurmConfig,
  main: string,
  args: string[],
  options?: ShellOptions,
): Promise<string> {
  const script = [...config.setup, quote([...remoteCommand(config, main), ...args])].join("\n");
  const shell = config.setup.length > 0 ? ["bash", "-l"] : ["sh"];
  return runShell(config.prefix, quote([...shell, "-c", script]), options);
}

/** Runs tasks as Slurm jobs, and those that are submitted together as job arrays. */
export const slurmDriver: HipercowDriver<SlurmConfig> = {
  name: "slurm",
  configure: configureSlurm,
  cluster_info: slurmClusterInfo,
  submit_many: submit,
  status,

  async cancel(ids, config, root) {
    const live = await liveJobs(Store.open(root), config, ids);
    const calls = inChunks(live).map((some) => `scancel --quiet ${some.join(" ")}`);
    if (calls.length > 0) await runShell(config.prefix, calls.join(" &&\n"));
  },

  log(id, outer, _config, root) {
    const [place] = outer ? placesOf(Store.open(root), [id]) : [];
    return place ? readLog(join(root, place.log)) : null;
  },

  provision_run({ command, signal }, config, root) {
    const args = [config.remote_root ?? root, command.at(-1)!];
    return runOnCluster(config, "provision/install-main.js", args, { signal, timeout: Infinity });
  },

  async keypair(config) {
    if (config.prefix.length === 0) return userKeypair();
    // The private key is made on the cluster, and never leaves it.
    const printed = await runOnCluster(config, "drivers/slurm/keypair-main.js", []);
    return JSON.parse(printed.trimEnd().split("\n").at(-1)!) as Keypair;
  },
};
