// Making a system, and moving it through time.
import { checkOptions } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { isVector } from "../../random/r-parameters.js";
import { prepareRow } from "../data/prepare.js";
import { TIME_TOLERANCE } from "../engine/clock.js";
import { Action, NONE } from "../engine/job.js";
import { checkCompares, perGroup } from "../engine/settings.js";
import type { DustGenerator } from "../model/generator.js";
import type { StateIndex } from "../model/layout.js";
import { labelledAxis, ResultArray, stateAxis } from "../result-array.js";
import { DustSystem, type SystemOptions } from "./system.js";

/** Some of a model's parameters: one set, or a set for each group. */
export type ParsInput<Pars> = NoInfer<Partial<Pars>> | readonly NoInfer<Partial<Pars>>[];

export function checkSystem<T extends DustSystem>(sys: T): T {
  if (sys instanceof DustSystem) return sys;
  throw badArgument("sys", "a system from dust_system_create", sys);
}

/**
 * Makes particles of a model. An array of `pars` makes a group of particles for each set. The state
 * starts as zeros: set it with `dust_system_set_state_initial`.
 */
export function dust_system_create<Pars extends object, Name extends string>(
  generator: DustGenerator<Pars, Name>,
  pars: ParsInput<Pars> = {},
  options: SystemOptions = {},
): DustSystem<Pars, Name> {
  checkOptions("dust_system_create", options, [
    "n_particles",
    "n_groups",
    "time",
    "dt",
    "seed",
    "deterministic",
    "n_threads",
  ]);
  return DustSystem.create(generator, pars, options);
}

/** Changes the parameters that are given. Time, state, streams and other parameters stay. */
export function dust_system_update_pars<Pars extends object>(
  sys: DustSystem<Pars>,
  pars: ParsInput<Pars>,
): void {
  const ensemble = checkSystem(sys).idle();
  const given = perGroup("pars", pars, sys.n_groups);
  ensemble.setPars(given.map((each, g) => ensemble.generator.resolvePars(each, ensemble.pars[g])));
}

/** The system's time now. */
export function dust_system_time(sys: DustSystem): number {
  checkSystem(sys).sound();
  return sys.clock.timeAt(sys.step);
}

/** Sets the time, to any multiple of `dt`, and leaves the state alone. */
export function dust_system_set_time(sys: DustSystem, time: number): void {
  checkSystem(sys).sound();
  sys.step = sys.clock.stepAt("time", time);
}

function checkNotPast(sys: DustSystem, name: string, time: number): void {
  const now = sys.clock.timeAt(sys.step);
  if (time >= now - TIME_TOLERANCE) return;
  const fix = "To start again, call dust_system_set_time and dust_system_set_state_initial.";
  throw badArgument(name, `no earlier than the system's time (${now})`, time, fix);
}

/** Runs to the step that is nearest to `time`, keeping no output. */
export async function dust_system_run_to_time(
  sys: DustSystem,
  time: number,
  options: SignalOption = {},
): Promise<void> {
  const { signal } = checkOptions("dust_system_run_to_time", options, ["signal"]);
  const end = checkSystem(sys).clock.nearestStep("time", time);
  await sys.run(() => {
    checkNotPast(sys, "time", time);
    return { end };
  }, signal);
}

/** Options of `dust_system_simulate`. */
export interface SimulateOptions<Name extends string = string> extends SignalOption {
  /** The rows to keep, by name or position. Default all. */
  index_state?: StateIndex<Name>;
}

/** Runs through increasing `times`, and gives the state at each: [state, particle, (group,) time]. */
export async function dust_system_simulate<Name extends string>(
  sys: DustSystem<object, Name>,
  times: ArrayLike<number>,
  options: SimulateOptions<NoInfer<Name>> = {},
): Promise<ResultArray> {
  checkOptions("dust_system_simulate", options, ["index_state", "signal"]);
  const { clock, layout } = checkSystem(sys);
  if (!isVector(times) || times.length === 0) {
    throw badArgument("times", "a non-empty array", times);
  }
  const steps = Array.from(times, (time, i) => clock.stepAt(`times[${i}]`, time));
  const late = steps.findIndex((step, i) => i > 0 && step <= steps[i - 1]);
  if (late > 0) {
    throw new ArgumentError(
      `'times' must be strictly increasing, but ${times[late]} comes after ${times[late - 1]}.`,
    );
  }
  const positions = layout.positions(options.index_state);
  const exact = steps.map((step) => clock.timeAt(step));
  const axes = [stateAxis(layout, positions), ...sys.axes(), labelledAxis("time", exact)];
  const result = await sys.run(() => {
    checkNotPast(sys, "times[0]", exact[0]);
    return { end: steps.at(-1)!, output: { axes, positions, steps } };
  }, options.signal);
  return result!;
}

/** Each particle's log density of one row of data, or of one for each group: [particle, (group)]. */
export function dust_system_compare_data(
  sys: DustSystem,
  data: object | readonly object[],
): ResultArray {
  const ensemble = checkSystem(sys).sound();
  const { generator, replica, memory, pars } = ensemble;
  checkCompares(generator);
  const rows = perGroup("data", data, sys.n_groups);
  replica.data = [rows.map((row, group) => prepareRow(generator, row, pars[group]))];
  const job = { action: Action.survive, step: sys.step, nSteps: 0, slice: NONE, row: 0 };
  sys.attempt(() => ensemble.performHere(job));
  return new ResultArray(memory.weights.slice(), sys.axes());
}
