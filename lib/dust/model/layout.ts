import { checkInteger, suggest } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import { registerPortable } from "../../base/portable.js";

/** A named part of the state. */
export interface Variable<Name extends string = string> {
  readonly name: Name;
  /** Its dimensions, first fastest: [] for a single number. */
  readonly shape: readonly number[];
  /** A name for each element, such as its region's, for tables and figures. */
  readonly labels?: readonly string[];
}

/** A variable and where it lies in the state. */
export interface PlacedVariable<Name extends string = string> extends Variable<Name> {
  readonly offset: number;
  readonly size: number;
}

/** Rows of the state: variables ("I"), their elements ("I[2]") or positions from 0. */
export type StateIndex<Name extends string = string> =
  Name | readonly (Name | (string & {}) | number)[] | Int32Array;

/** Where each variable lies along the state axis. */
export class StateLayout<Name extends string = string> {
  readonly variables: readonly PlacedVariable<Name>[];
  /** The length of the state axis. */
  readonly size: number;

  constructor(variables: readonly Variable<Name>[]) {
    let end = 0;
    this.variables = variables.map(({ name, shape, labels }) => {
      const size = shape.reduce((product, length) => product * length, 1);
      end += size;
      return { name, shape, labels, offset: end - size, size };
    });
    this.size = end;
  }

  equals(other: StateLayout): boolean {
    return other === this || other.toString() === this.toString();
  }

  /** The variables as they would be declared: "S, I[4], C[4,4]". */
  toString(): string {
    return this.variables
      .map(({ name, shape }) => (shape.length === 0 ? name : `${name}[${shape}]`))
      .join(", ");
  }

  variableAt(position: number): PlacedVariable<Name> {
    return this.variables.find(({ offset, size }) => position < offset + size)!;
  }

  /** The name of one position: "S", "I[2]" or "C[1,0]". */
  label(position: number): string {
    const { name, shape, offset } = this.variableAt(position);
    let rest = position - offset;
    const index = shape.map((length) => {
      const place = rest % length;
      rest = (rest - place) / length;
      return place;
    });
    return shape.length === 0 ? name : `${name}[${index}]`;
  }

  /** The positions that the option `argument` asks for: all of them if it is not given. */
  positions(index?: StateIndex | null, argument = "index_state"): Int32Array {
    if (index === undefined || index === null) return new Int32Array(this.size).map((_, i) => i);
    const entries = typeof index === "string" ? [index] : index;
    if (!(Array.isArray(entries) || entries instanceof Int32Array) || entries.length === 0) {
      throw badArgument(argument, "a non-empty array of state names or positions", index);
    }
    const positions: number[] = [];
    for (const entry of entries as Iterable<string | number>) {
      if (typeof entry === "string") {
        const { offset, size } = this.#find(entry, argument);
        for (let i = 0; i < size; i++) positions.push(offset + i);
      } else {
        positions.push(checkInteger(argument, entry, { min: 0, max: this.size - 1 }));
      }
    }
    return Int32Array.from(positions);
  }

  #find(entry: string, argument: string): { offset: number; size: number } {
    const whole = this.variables.find(({ name }) => name === entry);
    if (whole) return whole;
    const [, name = entry, subscripts = ""] = /^(.+)\[([\d, ]+)\]$/.exec(entry) ?? [];
    const variable = this.variables.find((candidate) => candidate.name === name);
    if (!variable) {
      const names = this.variables.map((candidate) => candidate.name);
      const hint = suggest(name, names) || ` Its state is ${names.join(", ")}.`;
      throw new ArgumentError(`'${argument}' names '${name}', which the model lacks.${hint}`);
    }
    const { shape, offset } = variable;
    const index = subscripts.split(",").map(Number);
    if (index.length !== shape.length || !index.every((place, axis) => place < shape[axis])) {
      throw badArgument(argument, `within ${name}'s shape [${shape}], counting from 0`, entry);
    }
    const element = index.reduceRight((flat, place, axis) => flat * shape[axis] + place, 0);
    return { offset: offset + element, size: 1 };
  }
}

registerPortable({
  name: "StateLayout",
  module: import.meta.url,
  type: StateLayout,
  save: (layout: StateLayout): Variable[] =>
    layout.variables.map(({ name, shape, labels }) => ({ name, shape, labels })),
  load: (variables) => new StateLayout(variables),
});
