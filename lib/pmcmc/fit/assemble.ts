import { totalmem } from "node:os";
import { ArgumentError } from "../../base/errors.js";
import { Adaptation } from "../chain/adaptation.js";
import type { SavedAxes } from "../chain/likelihood.js";
import type { ChainOutput, ChainState } from "../chain/state.js";
import { retentionOf } from "../control.js";
import type { Inputs } from "../inputs.js";
import { PmcmcFit, type PmcmcChain } from "./fit.js";
import { sampleArray, sampleSize, setSample } from "./trajectories.js";

const GIB = 2 ** 30;

/** Refuses, before the chains run, a fit whose samples could not be put together afterwards. */
export function checkRoom({ pars, control }: Inputs, axes: SavedAxes): void {
  const samples = retentionOf(control).count * control.n_chains;
  const width = pars.parameters.length + 3 + sampleSize(axes.state) + sampleSize(axes.trajectories);
  const limit = Math.min(4 * GIB, totalmem() / 2);
  if (8 * samples * width <= limit) return;
  const fixes = [
    "thin with 'n_steps_retain'",
    axes.state && "set 'save_state' to false",
    axes.trajectories && "name fewer variables in 'save_trajectories'",
  ];
  throw new ArgumentError(
    `This fit would keep ${samples} samples of ${width} values, ` +
      `${((8 * samples * width) / GIB).toFixed(1)} GiB, and the limit here is ` +
      `${(limit / GIB).toFixed(1)} GiB. To keep less, ${fixes.filter(Boolean).join(", or ")}.`,
  );
}

function recordOf(state: ChainState, { control }: Inputs): PmcmcChain {
  const proposals = state.step - control.n_burnin;
  return {
    chain: state.chain,
    n_steps: state.step,
    finished: state.step >= control.n_steps,
    acceptance: proposals > 0 ? (state.accepted - state.accepted_in_burnin) / proposals : null,
  };
}

/** The fit that these chains make, however far they have come. */
export function assembleFit(
  inputs: Inputs,
  axes: SavedAxes,
  outputs: readonly ChainOutput[],
): PmcmcFit {
  const { pars, filter, control, seed } = inputs;
  const { first, stride } = retentionOf(control);
  const n = outputs.reduce((sum, { state }) => sum + state.kept, 0);
  const chain = new Int32Array(n);
  const iteration = new Int32Array(n);
  const columns = Array.from({ length: pars.parameters.length + 2 }, () => new Float64Array(n));
  const state = axes.state && sampleArray(axes.state, n);
  const paths = axes.trajectories && sampleArray(axes.trajectories, n);
  const pathsFrom = columns.length + sampleSize(axes.state);

  let sample = 0;
  for (const output of outputs) {
    let step = first;
    for (const block of output.blocks) {
      for (let at = 0; at < block.length; at += output.state.row.length, step += stride, sample++) {
        chain[sample] = output.state.chain;
        iteration[sample] = step;
        for (let i = 0; i < columns.length; i++) columns[i][sample] = block[at + i];
        if (state) setSample(state, sample, block, at + columns.length);
        if (paths) setSample(paths, sample, block, at + pathsFrom);
      }
    }
  }

  const time = [...filter.times];
  const adapting = control.adaptive_proposal;
  return new PmcmcFit({
    parameters: pars,
    filter,
    control: Object.freeze({ ...control, seed }),
    chains: outputs.map((output) => recordOf(output.state, inputs)),
    chain,
    iteration,
    columns,
    state,
    trajectories: paths && { time, predicted: time.map(() => false), state: paths },
    adaptive:
      adapting &&
      outputs.map((output) => {
        const adaptation = new Adaptation(adapting, pars.vcv(), output.state.adaptation);
        return { scaling: adaptation.state.scaling, vcv: adaptation.vcv() };
      }),
    resampled: false,
  });
}
