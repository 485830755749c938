import { matchName } from "../../table/columns.js";
import type { DataRow, DustGenerator, ResolvedPars } from "../model/generator.js";

/** A row in the form that a model compares with, whatever the case or padding of its names. */
export function prepareRow(generator: DustGenerator, row: DataRow, pars: ResolvedPars): unknown {
  const respelt = { ...row };
  for (const name of generator.dataColumns?.(pars) ?? []) {
    const found = matchName(Object.keys(row), name);
    if (found !== undefined) respelt[name] = row[found];
  }
  return generator.prepareData(respelt, pars);
}
