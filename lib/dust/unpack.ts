import { ArgumentError, badArgument } from "../base/errors.js";
import { isVector } from "../random/r-parameters.js";
import { StateLayout } from "./model/layout.js";
import { ResultArray, type Axis } from "./result-array.js";

/** A system, a filter that has run, or a fit. */
export interface HasLayout<Name extends string = string> {
  readonly layout: StateLayout<Name> | null;
}

function layoutOf<Name extends string>(obj: HasLayout<Name>): StateLayout<Name> {
  if (obj?.layout instanceof StateLayout) return obj.layout;
  if (obj?.layout !== null) throw badArgument("obj", "a system, a filter or a fit", obj);
  throw new ArgumentError("The state's layout depends on the parameters: run the filter first.");
}

function refuseAbsent(name: string): never {
  throw new ArgumentError(`The result does not hold all of '${name}'. Add it to 'index_state'.`);
}

/** The positions of each variable along the state axis, counting from 0. */
export function dust_unpack_index<Name extends string>(
  obj: HasLayout<Name>,
): Record<Name, number[]> {
  const layout = layoutOf(obj);
  const entries = layout.variables.map(({ name }) => [name, Array.from(layout.positions([name]))]);
  return Object.fromEntries(entries) as Record<Name, number[]>;
}

/**
 * Splits the state axis into variables. Each has its own dimensions, if any, and then the other axes.
 * A result that was cut down by `index_state` gives the variables that it holds in full.
 */
export function dust_unpack_state<Name extends string>(
  obj: HasLayout<Name>,
  state: ResultArray | ArrayLike<number>,
): Record<Name, ResultArray> {
  const layout = layoutOf(obj);
  const array = isVector(state)
    ? new ResultArray(Float64Array.from(state), [{ name: "state", length: state.length }])
    : state;
  if (!(array instanceof ResultArray)) throw badArgument("state", "an array of results", state);
  const [first, ...others] = array.axes;
  if (first?.rows ? !first.rows.layout.equals(layout) : first?.length !== layout.size) {
    throw new ArgumentError(
      `'state' has the shape [${array.shape.join(", ")}], and its first axis is not the state ` +
        `of this model (${layout}), which has ${layout.size} rows.`,
    );
  }
  const rowOf = new Int32Array(layout.size).fill(-1);
  (first.rows?.positions ?? layout.positions()).forEach((position, row) => (rowOf[position] = row));
  const nColumns = array.data.length / first.length;
  const parts = {} as Record<Name, ResultArray>;
  for (const { name, shape, labels, offset, size } of layout.variables) {
    const rows = rowOf.subarray(offset, offset + size);
    if (rows.includes(-1)) {
      Object.defineProperty(parts, name, { get: () => refuseAbsent(name) });
      continue;
    }
    const data = new Float64Array(size * nColumns);
    for (let column = 0, at = 0; column < nColumns; column++) {
      for (const row of rows) data[at++] = array.data[column * first.length + row];
    }
    const own: Axis[] = shape.map((length, i) =>
      shape.length === 1 ? { name: "index", length, labels } : { name: `index_${i}`, length },
    );
    parts[name] = new ResultArray(data, [...own, ...others]);
  }
  return parts;
}
