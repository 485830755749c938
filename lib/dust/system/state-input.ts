import { checkInteger } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import { isVector } from "../../random/r-parameters.js";
import type { Ensemble } from "../engine/ensemble.js";
import type { StateIndex, StateLayout } from "../model/layout.js";
import { isRecord } from "../model/values.js";

interface Shaped {
  readonly shape: readonly number[];
  readonly data: ArrayLike<number>;
}

/**
 * A state to set: one vector for every particle; rows of `[state][particle]` or
 * `[state][particle][group]`; an array of results; or some variables by name, as {S: 990, I: 10}.
 */
export type StateInput<Name extends string = string> =
  | ArrayLike<number>
  | readonly ArrayLike<number>[]
  | readonly (readonly ArrayLike<number>[])[]
  | Shaped
  | Partial<Record<Name, number | ArrayLike<number>>>;

/** The indices that an option asks for, out of `count`: all of them if it is not given. */
export function indices(
  name: string,
  index: ArrayLike<number> | null | undefined,
  count: number,
): number[] {
  if (index === undefined || index === null) return Array.from({ length: count }, (_, i) => i);
  if (!isVector(index) || index.length === 0) {
    throw badArgument(name, "a non-empty array of indices, counting from 0", index);
  }
  return Array.from(index, (value) => checkInteger(name, value, { min: 0, max: count - 1 }));
}

export function distinct<T extends ArrayLike<number> & Iterable<number>>(
  name: string,
  index: T,
): T {
  if (new Set(index).size === index.length) return index;
  throw badArgument(name, "free of repeats", index);
}

function fromRows(name: string, rows: ArrayLike<unknown>): Shaped {
  const shape: number[] = [];
  for (let part: unknown = rows; isVector(part) && shape.length < 4; part = part[0]) {
    shape.push(part.length);
  }
  const data = new Array<number>(shape.reduce((product, length) => product * length, 1));
  const fill = (part: unknown, axis: number, at: number, stride: number): void => {
    if (axis === shape.length) {
      data[at] = part as number;
    } else if (isVector(part) && part.length === shape[axis]) {
      for (let i = 0; i < part.length; i++) {
        fill(part[i], axis + 1, at + i * stride, stride * part.length);
      }
    } else {
      throw badArgument(name, "an array whose rows are all of one length", rows);
    }
  };
  fill(rows, 0, 0, 1);
  return { shape, data };
}

function fromNames(name: string, values: Record<string, unknown>, layout: StateLayout): Shaped {
  const data = Object.entries(values).flatMap(([key, value]) => {
    const { length } = layout.positions([key], name);
    if (!isVector(value)) return new Array<number>(length).fill(value as number);
    if (value.length === length) return Array.from(value);
    throw badArgument(`${name}.${key}`, `one number or ${length} of them`, value);
  });
  return { shape: [data.length], data };
}

/** A state that has been checked against the particles that it is for. */
export class StateAssignment {
  readonly positions: Int32Array;
  readonly #values: Float64Array;
  readonly #shape: readonly number[];

  constructor(
    name: string,
    state: unknown,
    layout: StateLayout,
    index: StateIndex | undefined,
    private readonly particles: readonly number[],
    private readonly groups: readonly number[],
  ) {
    if (!isVector(state) && !isRecord(state)) {
      throw badArgument(name, "an array, or an object of state variables", state);
    }
    const named = isRecord(state) && !(isVector(state.shape) && isVector(state.data));
    if (named && index !== undefined) {
      throw new ArgumentError(`Leave out 'index_state' when '${name}' names its variables.`);
    }
    const positions = named ? layout.positions(Object.keys(state), name) : layout.positions(index);
    this.positions = distinct(named ? name : "index_state", positions);
    const { shape, data } = named
      ? fromNames(name, state, layout)
      : isVector(state)
        ? fromRows(name, state)
        : (state as unknown as Shaped);
    const [rows, nParticles = 1, nGroups = 1] = shape;
    const matches =
      shape.length <= 3 &&
      rows === positions.length &&
      (nParticles === 1 || nParticles === particles.length) &&
      (nGroups === 1 || nGroups === groups.length) &&
      data.length === rows * nParticles * nGroups;
    if (!matches) {
      throw new ArgumentError(
        `'${name}' has the shape [${shape.join(", ")}], but must be [state, particle, group] = ` +
          `[${positions.length}, ${particles.length}, ${groups.length}]. ` +
          "The last two may each be 1, or be left out.",
      );
    }
    for (let i = 0; i < data.length; i++) {
      if (typeof data[i] === "number" && !Number.isNaN(data[i])) continue;
      throw badArgument(`${name} of ${layout.label(positions[i % rows])}`, "a number", data[i]);
    }
    this.#values = data instanceof Float64Array ? data : Float64Array.from(data);
    this.#shape = [rows, nParticles, nGroups];
  }

  /** Whether it sets every row of every particle. */
  covers({ layout, memory }: Ensemble): boolean {
    const nItems = this.particles.length * this.groups.length;
    return this.positions.length === layout.size && nItems === memory.weights.length;
  }

  applyTo({ replica }: Ensemble): void {
    const [rows, nParticles, nGroups] = this.#shape;
    this.groups.forEach((group, g) => {
      this.particles.forEach((particle, p) => {
        const offset = ((g % nGroups) * nParticles + (p % nParticles)) * rows;
        replica.groups[group].write(particle, this.positions, this.#values, offset);
      });
    });
  }
}
