import { checkBoolean, checkOptions } from "../../base/check.js";
import type { SignalOption } from "../../base/interrupt.js";
import { Unreadable } from "../limits.js";
import { readSource, type FileSource } from "../source.js";
import { Converter, type RValue } from "./convert.js";
import type { RNode } from "./node.js";
import { damaged } from "./stream.js";
import { unserialize } from "./unserialize.js";

export interface ReadROptions extends SignalOption {
  /** Whether a vector of length one becomes a single value rather than an array. Default true. */
  unbox?: boolean;
}

/** The line before the data in a workspace: "RDX3" and the like. */
const WORKSPACE_MARK = /^RD[XAB]\d\r?\n/;

const workspaceMark = (bytes: Buffer): string | undefined =>
  WORKSPACE_MARK.exec(bytes.toString("latin1", 0, 6))?.[0];

function parse(bytes: Buffer): RNode {
  const node = unserialize(bytes);
  if (node) return node;
  const start = JSON.stringify(bytes.toString("latin1", 0, 24));
  throw new Unreadable(`it is not an R data file: it starts with ${start}.`);
}

function converterFor(caller: string, options: ReadROptions): Converter {
  const { unbox = true } = checkOptions(caller, options, ["unbox", "signal"]);
  return new Converter(checkBoolean("unbox", unbox));
}

/**
 * Reads the value that R's `saveRDS` wrote. A data frame becomes a table, a named list an object,
 * a matrix an array of rows, a factor its labels, and NA null. `T` says what you expect it to hold.
 */
export async function read_rds<T = RValue>(
  file: FileSource,
  options: ReadROptions = {},
): Promise<T> {
  const converter = converterFor("read_rds", options);
  return readSource(file, options.signal, (bytes) => {
    if (workspaceMark(bytes)) throw new Unreadable("it is an R workspace. Use read_rda.");
    return converter.convert(parse(bytes)) as T;
  });
}

/** Reads the values that R's `save` wrote (.rda or .RData), by name, each as `read_rds` would. */
export async function read_rda<T = Record<string, RValue>>(
  file: FileSource,
  options: ReadROptions = {},
): Promise<T> {
  const converter = converterFor("read_rda", options);
  return readSource(file, options.signal, (bytes) => {
    const mark = workspaceMark(bytes);
    const node = parse(bytes.subarray(mark?.length));
    if (!mark) throw new Unreadable("it holds one R value, not a workspace. Use read_rds.");
    if (node.type === "null") return {} as T;
    if (node.type !== "pairlist") throw damaged("its values have no names");
    const values = node.values.map((value) => converter.convert(value));
    return Object.fromEntries(node.tags.map((name, i) => [name, values[i]])) as T;
  });
}
