import { fileURLToPath } from "node:url";
import { checkInteger, checkOptions, checkString } from "../../../base/check.js";
import { badArgument } from "../../../base/errors.js";
import { checkStrings } from "../../setup/names.js";
import { runShell } from "./shell.js";

/** The settings of the Slurm driver. The project must be on a disk that the cluster shares. */
export interface SlurmSettings {
  /** Runs Slurm's commands through this one, such as "ssh login". By default they run here. */
  prefix?: string | readonly string[];
  /** The project's folder as the cluster sees it. By default, the same path as here. */
  remote_root?: string;
  /** The Node program on the cluster. By default, the same path as here. */
  node?: string;
  /** The folder of the byre package on the cluster. By default, the same path as here. */
  byre?: string;
  /** Shell lines that each job runs first, such as "module load nodejs". */
  setup?: string | readonly string[];
  /** More arguments for every sbatch, such as ["--account=flu"]. */
  sbatch_options?: readonly string[];
  /** The most tasks in one job array. By default, the site's limit. */
  max_array_size?: number;
  /** The Redis server that the cluster's nodes reach, for rrq. */
  redis_url?: string;
}

export interface SlurmConfig {
  prefix: string[];
  remote_root: string | null;
  node: string | null;
  byre: string | null;
  setup: string[];
  sbatch_options: string[];
  max_array_size: number;
  redis_url: string | null;
  cluster: string;
  /** Whether sacct remembers jobs that have left the queue. */
  accounting: boolean;
}

const SETTINGS = [
  "prefix",
  "remote_root",
  "node",
  "byre",
  "setup",
  "sbatch_options",
  "max_array_size",
  "redis_url",
] as const;

/** The words that run one of byre's entry points, under `lib/tasks/`, on the cluster. */
export function remoteCommand(config: SlurmConfig, main: string): string[] {
  const here = fileURLToPath(new URL(`../../${main}`, import.meta.url));
  return [
    config.node ?? process.execPath,
    config.byre ? `${config.byre}/dist/lib/tasks/${main}` : here,
  ];
}

/** Checks the settings, and asks the cluster for its name and limits. */
export async function configureSlurm(settings: SlurmSettings): Promise<SlurmConfig> {
  checkOptions("The slurm driver", settings, SETTINGS);
  const text = (name: "remote_root" | "node" | "byre" | "redis_url"): string | null =>
    settings[name] === undefined ? null : checkString(name, settings[name]);
  if (text("remote_root")?.startsWith("/") === false) {
    throw badArgument("remote_root", "a path that starts with '/'", settings.remote_root);
  }
  const given = settings.prefix;
  if (typeof given === "string" && /["'\\]/.test(given)) {
    throw badArgument("prefix", "plain words", given, "Give an array where a word has a space.");
  }
  const prefix = checkStrings("prefix", typeof given === "string" ? given.match(/\S+/g) : given);
  const own = checkInteger("max_array_size", settings.max_array_size ?? Infinity, {
    min: 1,
    infinite: true,
  });
  const checked = {
    prefix,
    remote_root: text("remote_root"),
    node: text("node"),
    byre: text("byre"),
    setup: checkStrings("setup", settings.setup),
    sbatch_options: checkStrings("sbatch_options", settings.sbatch_options),
    redis_url: text("redis_url"),
  };
  const site = await runShell(prefix, "scontrol show config");
  const field = (name: string): string =>
    new RegExp(`^${name} *= *(.*)$`, "m").exec(site)?.[1] ?? "";
  const perArray = /max_array_tasks=(\d+)/.exec(field("SchedulerParameters"))?.[1] ?? Infinity;
  return {
    ...checked,
    max_array_size: Math.max(1, Math.min(own, Number(field("MaxArraySize")), Number(perArray))),
    cluster: field("ClusterName").trim(),
    accounting: field("AccountingStorageType").includes("slurmdbd"),
  };
}
