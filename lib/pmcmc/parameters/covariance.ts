import { checkNumber } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { isTable, type Table } from "../../base/tables.js";
import { checkKnownNames, isList } from "./theta.js";

const mlMatrix = lazyPackage<typeof import("ml-matrix")>("ml-matrix");

export const TOLERANCE = Math.sqrt(Number.EPSILON);

/**
 * The covariance of a proposal: a matrix as an array of rows, a table with a column for each
 * parameter, or just the variances when the steps are independent.
 */
export type PmcmcCovariance = readonly (readonly number[])[] | readonly number[] | Table;

export type Matrix = readonly (readonly number[])[];

/**
 * A covariance as standard deviations and the eigenvectors of the correlations. Parameters often
 * differ in scale by many powers of ten, and this way no tolerance depends on their units.
 */
export interface Factors {
  /** The positions of the parameters whose variance is above zero. The rest follows this order. */
  moving: number[];
  sd: number[];
  values: number[];
  /** A row for each moving parameter, and a column for each of `values`. */
  vectors: number[][];
}

export function factorise(vcv: Matrix): Factors {
  const moving = [...vcv.keys()].filter((i) => vcv[i][i] > 0);
  if (moving.length === 0) return { moving, sd: [], values: [], vectors: [] };
  const sd = moving.map((i) => Math.sqrt(vcv[i][i]));
  const correlation = moving.map((i, a) => moving.map((j, b) => vcv[i][j] / sd[a] / sd[b]));
  const eigen = new (mlMatrix().EigenvalueDecomposition)(correlation, { assumeSymmetric: true });
  const vectors = eigen.eigenvectorMatrix.to2DArray();
  return { moving, sd, values: eigen.realEigenvalues, vectors };
}

function readRows(where: string, value: unknown, names: readonly string[]): number[][] {
  const d = names.length;
  if (isTable(value)) {
    const columns = value.columnNames();
    checkKnownNames(where, columns, names);
    if (columns.some((column, i) => column !== names[i])) {
      throw badArgument(where, `a table with columns in the order ${names.join(", ")}`, columns);
    }
    return readRows(
      where,
      value.objects().map((row) => Object.values(row)),
      names,
    );
  }
  const entry = (x: unknown, ...index: number[]): number =>
    checkNumber(`${where}[${index.join("][")}]`, x);
  const rows = isList(value) && value.length === d ? Array.from(value) : null;
  if (rows?.every((row) => isList(row) && row.length === d)) {
    return (rows as ArrayLike<unknown>[]).map((row, i) =>
      Array.from(row, (x, j) => entry(x, i, j)),
    );
  }
  if (rows && !rows.some(isList)) {
    return rows.map((variance, i) => names.map((_, j) => (i === j ? entry(variance, i) : 0)));
  }
  throw badArgument(where, `a ${d} by ${d} covariance matrix for ${names.join(", ")}`, value);
}

/** The argument `where` as a symmetric, positive semi-definite matrix over `names`. */
export function checkCovariance(
  where: string,
  value: unknown,
  names: readonly string[],
): number[][] {
  const vcv = readRows(where, value, names);
  const indefinite = (cause: string): ArgumentError =>
    new ArgumentError(`'${where}' is not positive semi-definite: ${cause}.`);

  for (const [i, row] of vcv.entries()) {
    if (row[i] < 0) throw indefinite(`the variance of ${names[i]} is negative (${row[i]})`);
    for (let j = 0; j < i; j++) {
      const limit = Math.sqrt(row[i]) * Math.sqrt(vcv[j][j]);
      const pair = `${names[j]} and ${names[i]}`;
      if (Math.abs(row[j] - vcv[j][i]) > TOLERANCE * limit) {
        throw new ArgumentError(
          `'${where}' is not symmetric: the covariance of ${pair} is ${vcv[j][i]} above the ` +
            `diagonal and ${row[j]} below it.`,
        );
      }
      if (Math.abs(row[j]) > (1 + 2 * TOLERANCE) * limit) {
        throw indefinite(
          `the covariance of ${pair} (${row[j]}) is larger in size than the product of their ` +
            `standard deviations (${limit.toPrecision(4)})`,
        );
      }
    }
  }
  const { values } = factorise(vcv);
  const least = Math.min(...values);
  if (least < -TOLERANCE * Math.max(0, ...values)) {
    throw indefinite(
      `its correlations contradict each other (an eigenvalue is ${least.toPrecision(3)}). ` +
        "Shrink the entries off the diagonal",
    );
  }
  return vcv;
}
