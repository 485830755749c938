import { checkBoolean, checkInteger, checkOptions, checkString } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import {
  adaptive_proposal_control,
  type AdaptiveProposalControl,
  type AdaptiveProposalOptions,
} from "./adaptive-control.js";

export interface PmcmcControlOptions {
  /** The steps of each chain, burn-in included. */
  n_steps: number;
  /** Default 1. Judge a fit on 4 or more. */
  n_chains?: number;
  /** Fixes every draw of every chain, wherever it runs. Default: one from the default generator. */
  seed?: number | null;
  /** Steps at the start of each chain that are not kept. Default 0. */
  n_burnin?: number;
  /** Thins each chain to this many samples, evenly spaced and ending at the last. Default: all. */
  n_steps_retain?: number | null;
  /** Processes on this machine that share the chains. Default 1: they run in this process. */
  n_workers?: number;
  /** Threads for the filter, shared evenly among the workers. Default: the filter's own. */
  n_threads_total?: number | null;
  /** Draws the current likelihood afresh every so many steps, to free a stuck chain. Default: never. */
  rerun_every?: number;
  /** Whether each step reruns with chance 1/`rerun_every`, not on a fixed beat. Default false. */
  rerun_random?: boolean;
  /** Stops a filter once its proposal cannot be accepted. Needs likelihood terms ≤ 1. Default false. */
  filter_early_exit?: boolean;
  /** Keeps one particle's final state with each sample, for `pmcmc_predict`. Default true. */
  save_state?: boolean;
  /** Keeps that particle's history: true for all its state, or the variables named. Default false. */
  save_trajectories?: boolean | readonly string[];
  /** Tunes the proposal as the chain runs; for a particle filter, during burn-in only. Default false. */
  adaptive_proposal?: boolean | AdaptiveProposalOptions | null;
  /** A folder where the chains save themselves as they go. The same call again resumes from it. */
  checkpoint?: string | null;
  /** Whether to show a progress bar. Default true. */
  progress?: boolean;
  /** Accepted for code from R. Chains always have streams of their own. */
  use_parallel_seed?: boolean;
}

/** The settings of a fit. To vary them: `pmcmc_control({ ...control, n_steps: 5000 })`. */
export interface PmcmcControl extends Readonly<
  Required<Omit<PmcmcControlOptions, "adaptive_proposal" | "use_parallel_seed">>
> {
  readonly adaptive_proposal: AdaptiveProposalControl | null;
}

/** Which steps become samples: `first`, `first + stride` and so on, `count` in all. */
export interface Retention {
  first: number;
  stride: number;
  count: number;
}

const MOST_CHAINS = 10_000;
const MOST_STEPS = 2 ** 31 - 1;

export function retentionOf({ n_steps, n_burnin, n_steps_retain }: PmcmcControl): Retention {
  const count = n_steps_retain ?? n_steps - n_burnin;
  const stride = Math.floor((n_steps - n_burnin) / count);
  return { first: n_steps - stride * (count - 1), stride, count };
}

function checkRetain(retain: number | null, available: number): number | null {
  if (retain === null) return null;
  checkInteger("n_steps_retain", retain, { min: 1, max: available });
  if (2 * retain > available && available - retain > 0.05 * available) {
    throw new ArgumentError(
      `'n_steps_retain' is ${retain} of the ${available} steps after burn-in, which is too many ` +
        `to thin and would only drop the first ${available - retain}. ` +
        `Keep all ${available}, or at most ${Math.floor(available / 2)}.`,
    );
  }
  return retain;
}

function checkThreads(threads: number | null, workers: number): number | null {
  if (threads === null || checkInteger("n_threads_total", threads, { min: 1 }) % workers === 0) {
    return threads;
  }
  throw badArgument("n_threads_total", `a multiple of n_workers (${workers})`, threads);
}

function checkTrajectories(wanted: unknown): boolean | readonly string[] {
  if (typeof wanted === "boolean") return wanted;
  if (Array.isArray(wanted) && wanted.length > 0) {
    return Object.freeze(wanted.map((name, i) => checkString(`save_trajectories[${i}]`, name)));
  }
  throw badArgument("save_trajectories", "true, false or an array of variable names", wanted);
}

function checkAdaptive(
  wanted: PmcmcControlOptions["adaptive_proposal"],
): AdaptiveProposalControl | null {
  if (wanted === undefined || wanted === null || wanted === false) return null;
  if (wanted === true || typeof wanted === "object") {
    return adaptive_proposal_control(wanted === true ? {} : wanted);
  }
  throw badArgument("adaptive_proposal", "true, false or adaptive_proposal_control(…)", wanted);
}

/** The settings of a fit: its length, chains, seed, what it keeps and where it saves itself. */
export function pmcmc_control(options: PmcmcControlOptions): PmcmcControl {
  checkOptions("pmcmc_control", options, [
    "n_steps",
    "n_chains",
    "seed",
    "n_burnin",
    "n_steps_retain",
    "n_workers",
    "n_threads_total",
    "rerun_every",
    "rerun_random",
    "filter_early_exit",
    "save_state",
    "save_trajectories",
    "adaptive_proposal",
    "checkpoint",
    "progress",
    "use_parallel_seed",
  ]);
  const { seed = null, checkpoint = null } = options;
  const n_steps = checkInteger("n_steps", options.n_steps, { min: 1, max: MOST_STEPS });
  const n_chains = checkInteger("n_chains", options.n_chains ?? 1, { min: 1, max: MOST_CHAINS });
  const n_burnin = checkInteger("n_burnin", options.n_burnin ?? 0, { min: 0 });
  if (n_burnin >= n_steps) throw badArgument("n_burnin", `below n_steps (${n_steps})`, n_burnin);
  const n_workers = checkInteger("n_workers", options.n_workers ?? 1, { min: 1 });
  if (n_workers > n_chains) {
    throw badArgument("n_workers", `at most n_chains (${n_chains})`, n_workers);
  }
  checkBoolean("use_parallel_seed", options.use_parallel_seed ?? true);

  return Object.freeze({
    n_steps,
    n_chains,
    seed:
      seed === null
        ? null
        : checkInteger("seed", seed, {
            min: -Number.MAX_SAFE_INTEGER,
            max: Number.MAX_SAFE_INTEGER,
          }),
    n_burnin,
    n_steps_retain: checkRetain(options.n_steps_retain ?? null, n_steps - n_burnin),
    n_workers,
    n_threads_total: checkThreads(options.n_threads_total ?? null, n_workers),
    rerun_every: checkInteger("rerun_every", options.rerun_every ?? Infinity, {
      min: 1,
      infinite: true,
    }),
    rerun_random: checkBoolean("rerun_random", options.rerun_random ?? false),
    filter_early_exit: checkBoolean("filter_early_exit", options.filter_early_exit ?? false),
    save_state: checkBoolean("save_state", options.save_state ?? true),
    save_trajectories: checkTrajectories(options.save_trajectories ?? false),
    adaptive_proposal: checkAdaptive(options.adaptive_proposal),
    checkpoint: checkpoint === null ? null : checkString("checkpoint", checkpoint),
    progress: checkBoolean("progress", options.progress ?? true),
  });
}
