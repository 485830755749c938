// Checking what a run of a filter is asked for, and making room for what it saves.
import { checkBoolean, checkNumber } from "../../base/check.js";
import { ArgumentError, badArgument, messageOf } from "../../base/errors.js";
import { matchName } from "../../table/columns.js";
import type { FilterData } from "../data/filter-data.js";
import { prepareRow } from "../data/prepare.js";
import type { Ensemble } from "../engine/ensemble.js";
import { sizeOf, stateAxis } from "../result-array.js";
import { distinct, indices, StateAssignment } from "../system/state-input.js";
import type { LikelihoodOptions } from "./options.js";
import type { PassPlan } from "./pass.js";

/** The data in the form that the model compares with, by time and then group. */
export function prepareData({ generator, pars }: Ensemble, data: FilterData): unknown[][] {
  const names = [...new Set(data.rows.flatMap((rows) => rows.flatMap((row) => Object.keys(row))))];
  for (const name of new Set(pars.flatMap((each) => generator.dataColumns?.(each) ?? []))) {
    if (matchName(names, name) !== undefined) continue;
    throw new ArgumentError(
      `'data' has no column '${name}', which the model '${generator.name}' compares with. ` +
        `Its columns are ${names.join(", ")}. Rename one, or if there is no such data, add a ` +
        "column of nulls.",
    );
  }
  return data.rows.map((rows, i) => {
    try {
      return pars.map((each, group) => prepareRow(generator, rows[group % rows.length], each));
    } catch (cause) {
      throw new ArgumentError(`In 'data' at time ${data.times[i]}: ${messageOf(cause)}`, { cause });
    }
  });
}

function roomFor(ensemble: Ensemble, positions: Int32Array, nTimes: number): number {
  return sizeOf([
    stateAxis(ensemble.layout, positions),
    { name: "particle", length: ensemble.memory.weights.length },
    { name: "time", length: nTimes },
  ]);
}

function snapshotsAt(
  ensemble: Ensemble,
  wanted: readonly number[],
  times: readonly number[],
): Map<number, Float64Array> {
  const rows = Array.isArray(wanted) ? wanted.map((time) => times.indexOf(time)) : [-1];
  if (rows.some((row, i) => row <= (rows[i - 1] ?? -1))) {
    throw badArgument("save_snapshots", "an increasing array of times that the data has", wanted);
  }
  if (rows.length === 0) return new Map();
  const size = roomFor(ensemble, ensemble.layout.positions(), rows.length) / rows.length;
  return new Map(rows.map((row) => [row, new Float64Array(size)]));
}

export function planPass(
  ensemble: Ensemble,
  course: Pick<PassPlan, "start" | "steps" | "times" | "groups">,
  options: LikelihoodOptions,
): PassPlan {
  const { layout, memory, replica } = ensemble;
  const { initial, index_state, min_log_likelihood: minimum } = options;
  const trajectories = checkBoolean("save_trajectories", options.save_trajectories ?? false);
  if (minimum !== undefined) checkNumber("min_log_likelihood", minimum, { infinite: true });
  if (trajectories || index_state !== undefined) {
    const positions = distinct("index_state", layout.positions(index_state));
    const last = replica.output?.positions;
    // A fit asks for the same rows at every step, and keeps writing to the one buffer.
    const same = last?.length === positions.length && last.every((at, i) => at === positions[i]);
    if (trajectories && !same) {
      ensemble.createOutput(
        roomFor(ensemble, positions, course.steps.length),
        positions,
        course.steps,
      );
    }
  }
  const everyone = (): number[] => indices("particles", null, memory.nParticles);
  return {
    ...course,
    trajectories,
    minimum,
    snapshots: snapshotsAt(ensemble, options.save_snapshots ?? [], course.times),
    initial:
      initial === undefined || initial === null
        ? undefined
        : new StateAssignment("initial", initial, layout, undefined, everyone(), course.groups),
  };
}
