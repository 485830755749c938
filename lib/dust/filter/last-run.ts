import { ByreError } from "../../base/errors.js";
import { Rng } from "../../random/rng.js";
import { labelledAxis, ResultArray, sizeOf, stateAxis, type Axis } from "../result-array.js";
import { Reserved, type Pass } from "./pass.js";

/** The particles as a pass left them, and their lines of descent. */
export class LastRun {
  /** The random particle of each group. It is drawn when first asked for, and then kept. */
  #selected: number[] | undefined;

  /** `groupAxis` holds the group axis of results, if they have one. */
  constructor(
    readonly pass: Pass,
    readonly groupAxis: readonly Axis[],
  ) {}

  #select(): number[] {
    const { streams, nParticles, deterministic } = this.pass.ensemble.memory;
    if (deterministic && nParticles > 1) {
      throw new ByreError("An unfilter draws nothing, so it cannot select a random particle.");
    }
    const stream = new Rng();
    return this.pass.plan.groups.map((group) => {
      if (deterministic) return 0;
      const index = group * (nParticles + Reserved.count) + Reserved.selection;
      stream.load(streams, index);
      const particle = Math.floor(stream.real() * nParticles);
      stream.store(streams, index);
      return particle;
    });
  }

  /** Fills an array column by column: a column for each particle asked for, in each group. */
  #gather(
    positions: Int32Array,
    random: boolean,
    timeAxis: Axis[],
    fill: (group: number, particle: number, out: Float64Array, offset: number) => void,
  ): ResultArray {
    const { ensemble, plan, stoppedEarly } = this.pass;
    if (stoppedEarly) {
      throw new ByreError(
        "The last run stopped below 'min_log_likelihood', and kept no particles.",
      );
    }
    const selected = random ? (this.#selected ??= this.#select()) : undefined;
    const count = selected ? 1 : ensemble.memory.nParticles;
    const particleAxis = selected ? [] : [{ name: "particle", length: count }];
    const axes = [
      stateAxis(ensemble.layout, positions),
      ...particleAxis,
      ...this.groupAxis,
      ...timeAxis,
    ];
    const out = new Float64Array(sizeOf(axes));
    plan.groups.forEach((group, g) => {
      for (let i = 0; i < count; i++) {
        fill(group, selected?.[g] ?? i, out, (g * count + i) * positions.length);
      }
    });
    return new ResultArray(out, axes);
  }

  state(random: boolean, positions: Int32Array): ResultArray {
    const { memory, replica } = this.pass.ensemble;
    return this.#gather(positions, random, [], (group, particle, out, offset) => {
      const ancestor = memory.ancestors[group * memory.nParticles + particle];
      replica.groups[group].read(ancestor, positions, out, offset);
    });
  }

  /** Follows each particle back through its ancestors, taking its state at the rows in `saved`. */
  #trace(
    positions: Int32Array,
    saved: ReadonlyMap<number, Float64Array>,
    random: boolean,
  ): ResultArray {
    const { ensemble, plan, ancestry } = this.pass;
    const { nParticles, ancestors } = ensemble.memory;
    const size = positions.length;
    const timeAxis = labelledAxis(
      "time",
      [...saved.keys()].map((row) => plan.times[row]),
    );
    const byRow = plan.times.map((_, row) => saved.get(row));
    return this.#gather(positions, random, [timeAxis], (group, particle, out, offset) => {
      const first = group * nParticles;
      const stride = out.length / saved.size;
      for (let row = byRow.length - 1, at = out.length + offset; row >= 0; row--) {
        particle = ancestry![row * ancestors.length + first + particle];
        const values = byRow[row];
        if (!values) continue;
        at -= stride;
        for (let i = 0; i < size; i++) out[at + i] = values[(first + particle) * size + i];
      }
    });
  }

  trajectories(random: boolean): ResultArray {
    const { ensemble, plan } = this.pass;
    if (!plan.trajectories) throw notSaved("trajectories", "{save_trajectories: true}");
    const { values, positions } = ensemble.replica.output!;
    const size = values.length / plan.times.length;
    const slices = plan.times.map((_, row) => values.subarray(row * size, (row + 1) * size));
    return this.#trace(positions, new Map(slices.entries()), random);
  }

  snapshots(random: boolean): ResultArray {
    const { ensemble, plan } = this.pass;
    if (plan.snapshots.size === 0) throw notSaved("snapshots", "{save_snapshots: [times]}");
    return this.#trace(ensemble.layout.positions(), plan.snapshots, random);
  }
}

function notSaved(what: string, option: string): ByreError {
  return new ByreError(`The last run saved no ${what}. Run it again with ${option}.`);
}
