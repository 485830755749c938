import { ProgressMeter, type Progress } from "../../base/progress.js";
import { currentTask } from "../../context/current-task.js";
import type { States } from "../chain/state.js";
import type { PmcmcControl } from "../control.js";

function stepsOf(states: States): number {
  return states.reduce((sum, state) => sum + (state?.step ?? 0), 0);
}

function detailsOf(states: States, note?: string): Pick<Progress, "message" | "chains"> {
  const moving = states.filter((state) => state !== null).filter(({ step }) => step > 0);
  const accepted = moving.reduce((sum, state) => sum + state.accepted, 0);
  const rate = moving.length > 0 && `${Math.round((100 * accepted) / stepsOf(moving))}% accepted`;
  return {
    message: [rate, note].filter(Boolean).join("; "),
    chains: moving.map(({ chain, accepted, step, trace }) => {
      return { chain, acceptance: accepted / step, log_posterior: [...trace.values] };
    }),
  };
}

/** Shows how far the chains have come, with any remark. */
export type ShowProgress = (states: States, note?: string) => void;

/**
 * Gives `work` one bar for some chains together, which start from `states`. A task always reports,
 * since that is how its panel follows it. `ifStopped` is the bar's last word if the work throws.
 */
export async function withProgress(
  { n_steps, progress }: Pick<PmcmcControl, "n_steps" | "progress">,
  states: States,
  ifStopped: string,
  work: (show: ShowProgress) => Promise<void>,
): Promise<void> {
  if (!progress && !currentTask()) return work(() => {});
  const meter = new ProgressMeter("pmcmc", states.length * n_steps, stepsOf(states));
  let lastNote: string | undefined;
  const show: ShowProgress = (latest, note) => {
    [states, lastNote] = [latest, note];
    meter.update(stepsOf(latest), () => detailsOf(latest, note));
  };
  show(states);
  try {
    await work(show);
  } catch (error) {
    meter.finish(detailsOf(states, ifStopped));
    throw error;
  }
  meter.finish(detailsOf(states, lastNote));
}

export function adviceIfStopped({ control }: { control: PmcmcControl }): string {
  const resume = control.checkpoint ? "the same call resumes, and " : "";
  return `stopped: ${resume}pmcmc_partial() gives the samples so far`;
}
