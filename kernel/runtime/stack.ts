import { compileFunction } from "node:vm";
import type * as traceMapping from "@jridgewell/trace-mapping";
import { lazyPackage } from "../../lib/base/lazy.js";
import { nameScript } from "../../lib/capture/functions/places.js";
import type { CompiledCell, Place } from "../language/compile/compiled.js";

const mapping = lazyPackage<typeof traceMapping>("@jridgewell/trace-mapping");

export const KERNEL_URL = new URL("../", import.meta.url).href;
export const LIBRARY_URL = new URL("../../lib/", import.meta.url).href;

/** The parts of the library that only carry the user's code. */
const PLUMBING = ["base/scoped-state.js", "scope/", "capture/modules/"];
const DEEPEST_STACK = 50;

const sources = new Map<string, string>();

/** The code of the cell that stack traces call `label`. */
export function sourceOf(label: string): string | undefined {
  return sources.get(label);
}

/** Compiles a cell as a function, in such a way that stack traces name its lines as written. */
export function loadScript(
  cell: CompiledCell,
  label: string,
  parameters: string[],
): (...values: unknown[]) => void {
  sources.set(label, cell.source);
  let maps: traceMapping.TraceMap[] | undefined;
  const filename = nameScript(cell.code, (line, column) => {
    maps ??= cell.mappings.map(
      (mappings) => new (mapping().TraceMap)({ version: 3, sources: [""], names: [], mappings }),
    );
    const place = writtenPlace(maps, { line, column });
    return place && { label, line: place.line, column: place.column };
  });
  return compileFunction(cell.code, parameters, { filename }) as () => void;
}

function writtenPlace(maps: traceMapping.TraceMap[], compiled: Place): Place | undefined {
  const { originalPositionFor, LEAST_UPPER_BOUND } = mapping();
  let place = compiled;
  for (const map of maps) {
    let found = originalPositionFor(map, place);
    if (found.line === null)
      found = originalPositionFor(map, { ...place, bias: LEAST_UPPER_BOUND });
    if (found.line === null) return undefined;
    place = found;
  }
  return place;
}

function isHidden(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName() ?? "";
  return (
    file.startsWith(KERNEL_URL) ||
    /^node:(internal\/|async_hooks)/.test(file) ||
    PLUMBING.some((part) => file.startsWith(LIBRARY_URL + part))
  );
}

/** Makes every `error.stack` leave out the kernel's own frames. */
export function hideOwnFrames(): void {
  const format = Error.prepareStackTrace;
  Error.stackTraceLimit = DEEPEST_STACK;
  Error.prepareStackTrace = (error, frames) =>
    format(
      error,
      frames.filter((frame) => !isHidden(frame)),
    );
}
