import { checkBoolean, checkFunction, checkInteger, checkOptions } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { ProgressMeter, progressSink } from "../base/progress.js";
import type { StateIndex } from "../dust/model/layout.js";
import { labelledAxis, stateAxis, type ResultArray } from "../dust/result-array.js";
import { dust_system_create, dust_system_simulate } from "../dust/system/run.js";
import { dust_system_set_state } from "../dust/system/state.js";
import { rng_create } from "../random/rng.js";
import { checkFit, type PmcmcFit } from "./fit/fit.js";
import { axesOfSample, sampleArray, type PmcmcTrajectories } from "./fit/trajectories.js";
import { isList } from "./parameters/theta.js";

export interface PmcmcPredictOptions<
  Name extends string = string,
  Pars = unknown,
> extends SignalOption {
  /** Whether the result begins with the saved trajectories. Default false. */
  prepend_trajectories?: boolean;
  /** The rows to keep. Default: those of the saved trajectories, or else all. */
  index_state?: StateIndex;
  /** Changes each sample's model parameters for the forecast, to try a scenario. Default: none. */
  scenario?: (pars: Pars, theta: Record<Name, number>) => object;
  /** Default: the filter's own. The results do not depend on it. */
  n_threads?: number;
  /** Fixes the draws. Default: one from the default generator. */
  seed?: number | null;
}

/** Samples are simulated together up to this many values of state, and this many samples. */
const BATCH_VALUES = 2 ** 22;
const BATCH_SAMPLES = 512;

function checkTimes(times: unknown, last: number): number[] {
  if (isList(times) && times.length >= 2 && times[0] === last) return Array.from(times) as number[];
  const expected = `two or more times, starting at the last time of the data (${last})`;
  throw badArgument("times", expected, times);
}

/** Copies a simulation, where each sample's groups lie together, to `[state, sample, group, time]`. */
function scatter(batch: ResultArray, target: ResultArray, from: number, groups: number): void {
  const [rows, samples] = target.shape;
  const [, , columns, times] = batch.shape;
  for (let time = 0; time < times; time++) {
    for (let column = 0; column < columns; column++) {
      const source = (time * columns + column) * rows;
      const slice = time * groups + (column % groups);
      const to = (slice * samples + from + Math.floor(column / groups)) * rows;
      target.data.set(batch.data.subarray(source, source + rows), to);
    }
  }
}

/** The state of some samples as one system takes it: a group of one particle for each of theirs. */
function startOf(
  state: ResultArray,
  samples: number[],
  groups: number,
): { shape: number[]; data: Float64Array } {
  const [rows, total] = state.shape;
  const data = new Float64Array(rows * samples.length * groups);
  samples.forEach((sample, i) => {
    for (let group = 0; group < groups; group++) {
      const source = (group * total + sample) * rows;
      data.set(state.data.subarray(source, source + rows), (i * groups + group) * rows);
    }
  });
  return { shape: [rows, 1, samples.length * groups], data };
}

/** The saved past followed by the forecast. The time that they share appears once, as the past. */
function joined(past: PmcmcTrajectories, future: PmcmcTrajectories): PmcmcTrajectories {
  const time = [...past.time, ...future.time.slice(1)];
  const axes = [...axesOfSample(past.state).slice(0, -1), labelledAxis("time", time)];
  const state = sampleArray(axes, past.state.shape[1]);
  state.data.set(future.state.data, state.data.length - future.state.data.length);
  state.data.set(past.state.data);
  return { time, predicted: time.map((_, i) => i >= past.time.length), state };
}

/**
 * Forecasts: one simulation for each sample, from its own parameters and saved state. `times` are in
 * the data's units, and start at its last time. `pmcmc_sample` first makes a large fit smaller.
 */
export async function pmcmc_predict<Name extends string, Pars>(
  object: PmcmcFit<Name, Pars>,
  times: ArrayLike<number>,
  options: PmcmcPredictOptions<NoInfer<Name>, NoInfer<Pars>> = {},
): Promise<PmcmcTrajectories> {
  checkFit("object", object);
  const {
    index_state,
    scenario,
    prepend_trajectories = false,
  } = checkOptions("pmcmc_predict", options, [
    "prepend_trajectories",
    "index_state",
    "scenario",
    "n_threads",
    "seed",
    "signal",
  ]);
  const signal = effectiveSignal(options.signal);
  const { filter, state, trajectories: past, n_samples, parameters } = object;
  if (!state)
    throw new ArgumentError("This fit saved no state to forecast from. Fit with 'save_state'.");
  if (checkBoolean("prepend_trajectories", prepend_trajectories)) {
    if (!past) {
      throw new ArgumentError(
        "This fit has no trajectories to prepend. Fit with 'save_trajectories'.",
      );
    }
    if (index_state !== undefined) {
      throw new ArgumentError("Leave out 'index_state' when prepending: the saved rows are used.");
    }
  }
  if (scenario !== undefined) checkFunction("scenario", scenario);
  const time = checkTimes(times, filter.times.at(-1)!);
  const threads = checkInteger("n_threads", options.n_threads ?? filter.n_threads, { min: 1 });

  const layout = object.layout!;
  const positions = layout.positions(index_state ?? past?.state.axes[0].rows?.positions);
  const axes = [stateAxis(layout, positions), ...state.axes.slice(2), labelledAxis("time", time)];
  const forecast = sampleArray(axes, n_samples);
  const groups = filter.n_groups;
  const batchSize = Math.min(BATCH_SAMPLES, Math.ceil(BATCH_VALUES / (layout.size * groups)));
  const parsOf = (sample: number): object[] => {
    const theta = object.theta(sample);
    const pars = parameters.model(theta);
    return [scenario ? scenario(pars, theta) : pars].flat() as object[];
  };

  const rng = rng_create({ seed: options.seed });
  const meter = n_samples > batchSize ? new ProgressMeter("Forecasting", n_samples) : null;
  try {
    for (let from = 0; from < n_samples; from += batchSize) {
      const samples = Array.from(
        { length: Math.min(batchSize, n_samples - from) },
        (_, i) => from + i,
      );
      const system = dust_system_create(filter.generator, samples.flatMap(parsOf), {
        n_groups: samples.length * groups,
        time: time[0],
        dt: filter.dt,
        deterministic: filter.deterministic,
        n_threads: Math.min(threads, samples.length * groups),
        seed: rng.state(),
      });
      // The next batch's streams follow on from this one's, as they would in one large system.
      for (let i = 0; i < samples.length * groups; i++) rng.jump();
      dust_system_set_state(system, startOf(state, samples, groups));
      const simulate = (): Promise<ResultArray> =>
        dust_system_simulate(system, time, { index_state: positions, signal }).finally(() =>
          system.release(),
        );
      scatter(
        await (meter ? progressSink.run(() => () => {}, simulate) : simulate()),
        forecast,
        from,
        groups,
      );
      meter?.update(from + samples.length);
    }
  } finally {
    meter?.finish();
  }
  const future = { time, predicted: time.map(() => true), state: forecast };
  return prepend_trajectories ? joined(past!, future) : future;
}
