import { compileFunction } from "node:vm";
import type * as traceMapping from "@jridgewell/trace-mapping";
import { lazyPackage } from "../../lib/base/lazy.js";
import type { CompiledCell, Place } from "../language/compile/compiled.js";

const mapping = lazyPackage<typeof traceMapping>("@jridgewell/trace-mapping");

export const KERNEL_URL = new URL("../", import.meta.url).href;
export const LIBRARY_URL = new URL("../../lib/", import.meta.url).href;

/** The parts of the library that only carry the user's code. */
const PLUMBING = ["base/scoped-state.js", "scope/", "capture/modules/"];
const DEEPEST_STACK = 50;

interface Script {
  label: string;
  mappings: string[];
  maps?: traceMapping.TraceMap[];
}

const scripts: Script[] = [];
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
  const filename = `byre-cell-${scripts.push({ label, mappings: cell.mappings }) - 1}`;
  return compileFunction(cell.code, parameters, { filename }) as () => void;
}

function writtenPlace(script: Script, compiled: Place): Place | undefined {
  const { TraceMap, originalPositionFor, LEAST_UPPER_BOUND } = mapping();
  script.maps ??= script.mappings.map(
    (mappings) => new TraceMap({ version: 3, sources: [""], names: [], mappings }),
  );
  let place = compiled;
  for (const map of script.maps) {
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

/** A frame that maps to no line is in one of the compiler's helpers, and goes. */
function mapFrames(stack: string): string {
  return stack.replace(
    /(\n +at (?:.* \(|async )?)byre-cell-(\d+):(\d+):(\d+)(\)?)/g,
    (frame, before: string, index: string, line: string, column: string, after: string) => {
      const script = scripts[Number(index)];
      if (!script) return frame;
      const place = writtenPlace(script, { line: Number(line), column: Number(column) - 1 });
      return place ? `${before}${script.label}:${place.line}:${place.column + 1}${after}` : "";
    },
  );
}

/** Makes every `error.stack` name cells and their lines, and leave out the kernel's own frames. */
export function mapStackTraces(): void {
  const format = Error.prepareStackTrace;
  Error.stackTraceLimit = DEEPEST_STACK;
  Error.prepareStackTrace = (error, frames) =>
    mapFrames(
      format(
        error,
        frames.filter((frame) => !isHidden(frame)),
      ),
    );
}
