// Importing this makes the process note its stack, with the variables, at every throw.
import { type Debugger, Session } from "node:inspector";
import { pathToFileURL } from "node:url";
import { describe } from "../../base/errors.js";
import { writtenLocation } from "../../capture/functions/places.js";
import { encode } from "../../capture/pack.js";
import { BYRE_MODULES, isObject } from "../../capture/references.js";
import type { StackFrame } from "../errors.js";

const MOST_FRAMES = 50;
const LARGEST_LOCAL = 10_000_000;
const KEEP = "byre.frames";
const OWN_CODE = pathToFileURL(BYRE_MODULES).href;

const byError = new WeakMap<object, StackFrame[]>();
let ofPrimitive: StackFrame[] | undefined;
const urls = new Map<string, string>();
const session = new Session();

/** The value behind one of the inspector's handles. */
function valueOf(objectId: string | undefined): object | undefined {
  let value: object | undefined;
  Reflect.set(globalThis, Symbol.for(KEEP), (given: object) => (value = given));
  const functionDeclaration = `function () { globalThis[Symbol.for("${KEEP}")](this); }`;
  if (objectId) session.post("Runtime.callFunctionOn", { objectId, functionDeclaration });
  return value;
}

function frameOf({ functionName, location, scopeChain }: Debugger.CallFrame): StackFrame[] {
  const url = urls.get(location.scriptId) ?? "";
  if (url.startsWith("node:") || url.startsWith(OWN_CODE)) return [];
  const own = scopeChain.slice(0, scopeChain.findIndex(({ type }) => type === "local") + 1);
  const locals = Object.assign({}, ...own.reverse().map(({ object }) => valueOf(object.objectId)));
  const place = `${url}:${location.lineNumber + 1}:${(location.columnNumber ?? 0) + 1}`;
  return [
    { name: functionName || "(anonymous)", location: writtenLocation(place) ?? place, locals },
  ];
}

session.connect();
session.on("Debugger.scriptParsed", ({ params }) => urls.set(params.scriptId, params.url));
session.on("Debugger.paused", ({ params: { callFrames, data } }) => {
  const error = valueOf((data as { objectId?: string } | undefined)?.objectId);
  // The first throw of an error is the one of interest; later ones only pass it on.
  if (data && !(error && byError.has(error))) {
    const frames = callFrames.slice(0, MOST_FRAMES).flatMap(frameOf);
    if (error) byError.set(error, frames);
    else if (frames.length > 0) ofPrimitive = frames;
  }
  session.post("Debugger.resume");
});
session.post("Debugger.enable");
session.post("Debugger.setPauseOnExceptions", { state: "all" });

function sendable(value: unknown): unknown {
  try {
    const { document, blobs } = encode(value);
    const bytes = blobs.reduce((sum, blob) => sum + blob.length, JSON.stringify(document).length);
    return bytes <= LARGEST_LOCAL ? value : describe(value);
  } catch {
    return describe(value);
  }
}

/** The calls that were under way when `error` was first thrown, innermost first. */
export function framesOf(error: unknown): StackFrame[] {
  const frames = (isObject(error) ? byError.get(error) : ofPrimitive) ?? [];
  return frames.map(({ locals, ...frame }) => ({
    ...frame,
    locals: Object.fromEntries(
      Object.entries(locals).map(([name, value]) => [name, sendable(value)]),
    ),
  }));
}
