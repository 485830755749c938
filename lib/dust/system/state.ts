// Reading and setting a system's state and streams.
import { checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { isVector } from "../../random/r-parameters.js";
import { streamsFromBytes, streamsToBytes } from "../../random/stream.js";
import { Action, NONE } from "../engine/job.js";
import type { Particles } from "../model/generator.js";
import type { StateIndex } from "../model/layout.js";
import type { ResultArray } from "../result-array.js";
import { checkSystem } from "./run.js";
import { distinct, indices, StateAssignment, type StateInput } from "./state-input.js";
import type { DustSystem } from "./system.js";

/** Which part of a system's state to read or set. */
export interface StateSelection<Name extends string = string> {
  /** Rows, by name or position. Default all. */
  index_state?: StateIndex<Name>;
  /** Particles, counting from 0. Default all. */
  index_particle?: ArrayLike<number>;
  /** Groups, counting from 0. Default all. */
  index_group?: ArrayLike<number>;
}

const SELECTION = ["index_state", "index_particle", "index_group"] as const;

/** Gives each particle the model's initial state. The time stays as it is. */
export function dust_system_set_state_initial(sys: DustSystem): void {
  const ensemble = checkSystem(sys).idle();
  const job = { action: Action.initial, step: sys.step, nSteps: 0, slice: NONE, row: NONE };
  sys.attempt(() => ensemble.performHere(job), { setsAll: true });
}

/** The state now: [state, particle, (group)]. */
export function dust_system_state<Name extends string>(
  sys: DustSystem<object, Name>,
  options: StateSelection<NoInfer<Name>> = {},
): ResultArray {
  checkOptions("dust_system_state", options, SELECTION);
  checkSystem(sys).sound();
  return sys.read(
    sys.layout.positions(options.index_state),
    indices("index_particle", options.index_particle, sys.n_particles),
    sys.groups(options.index_group),
  );
}

/** Sets the state, or part of it. A particle or group axis of length 1 applies to all. */
export function dust_system_set_state<Name extends string>(
  sys: DustSystem<object, Name>,
  state: StateInput<NoInfer<Name>>,
  options: StateSelection<NoInfer<Name>> = {},
): void {
  checkOptions("dust_system_set_state", options, SELECTION);
  const ensemble = checkSystem(sys).idle();
  const assignment = new StateAssignment(
    "state",
    state,
    sys.layout,
    options.index_state,
    distinct("index_particle", indices("index_particle", options.index_particle, sys.n_particles)),
    distinct("index_group", sys.groups(options.index_group)),
  );
  sys.attempt(() => assignment.applyTo(ensemble), { setsAll: assignment.covers(ensemble) });
}

/** Gives particle j the state of particle index[j], in place. */
function reorder(particles: Particles, index: number[], everything: Int32Array): void {
  // A particle can be overwritten once no other still needs it.
  const needed = new Int32Array(index.length);
  index.forEach((from, to) => (needed[from] += from === to ? 0 : 1));
  const fill = (start: number): void => {
    for (let to = start; index[to] !== to && needed[to] === 0;) {
      const from = index[to];
      particles.copy(from, to);
      index[to] = to;
      needed[from]--;
      to = from;
    }
  };
  index.forEach((_, to) => fill(to));
  // What remains are cycles. Each is broken by setting one particle's state aside.
  const aside = new Float64Array(everything.length);
  index.forEach((from, to) => {
    if (from === to) return;
    particles.read(from, everything, aside, 0);
    index[to] = to;
    needed[from]--;
    fill(from);
    particles.write(to, everything, aside, 0);
  });
}

/**
 * Gives particle j the state of particle `index[j]`. Streams stay where they are. With groups, give
 * one index for all, or rows of `[particle][group]`.
 */
export function dust_system_reorder(
  sys: DustSystem,
  index: ArrayLike<number> | readonly ArrayLike<number>[],
): void {
  const { replica } = checkSystem(sys).sound();
  const { n_particles, n_groups } = sys;
  if (!isVector(index) || index.length !== n_particles) {
    throw badArgument(
      "index",
      `an array with an entry for each of ${n_particles} particles`,
      index,
    );
  }
  const rows = Array.from(index as ArrayLike<number | ArrayLike<number>>, (row) => {
    if (!isVector(row)) return new Array<number>(n_groups).fill(row);
    if (row.length === n_groups) return row;
    throw badArgument("index", `rows with an entry for each of ${n_groups} groups`, index);
  });
  const columns = replica.groups.map((_, g) =>
    indices(
      "index",
      rows.map((row) => row[g]),
      n_particles,
    ),
  );
  const everything = sys.layout.positions();
  sys.attempt(() => replica.groups.forEach((group, g) => reorder(group, columns[g], everything)));
}

/** The state of every particle's stream: 32 bytes each, group by group. It can serve as a seed. */
export function dust_system_rng_state(sys: DustSystem): Uint8Array {
  return streamsToBytes(checkSystem(sys).idle().memory.streams);
}

/** Puts the streams back to what `dust_system_rng_state` gave. */
export function dust_system_set_rng_state(sys: DustSystem, rng_state: Uint8Array): void {
  const { streams } = checkSystem(sys).idle().memory;
  streams.set(streamsFromBytes("rng_state", rng_state, sys.n_particles * sys.n_groups));
}

/** A model's internal data. Only continuous-time models have any, so this is always null. */
export function dust_system_internals(sys: DustSystem): null {
  checkSystem(sys);
  return null;
}
