import { ByreError } from "../../lib/base/errors.js";
import { arquero, onArquero } from "../../lib/base/lazy.js";
import { noteHostValue, noteModule } from "../../lib/capture/references.js";
import * as library from "../../lib/index.js";
import { CHECKPOINT, LOCAL } from "../language/compile/compiled.js";
import { provideLoaders } from "./imports.js";
import { currentJob } from "./job.js";
import * as preloads from "./preloads.js";
import { setGlobal } from "./variables.js";

function setLazyGlobal(name: string, load: () => unknown): void {
  let loaded: unknown;
  Object.defineProperty(globalThis, name, {
    configurable: true,
    get: () => (loaded ??= load()),
    set: (value: unknown) => setGlobal(name, value),
  });
}

/** Ends a loop that was interrupted. It travels as source, and does nothing outside a kernel. */
function checkpoint(): void {
  (Reflect.get(globalThis, Symbol.for("byre.checkpoint")) as (() => void) | undefined)?.();
}

function refuseExit(code: number | string | null = 0): never {
  throw new ByreError(
    `process.exit(${code}) ends only the cell. The kernel and its variables are still there; ` +
      "to start afresh, restart the kernel.",
  );
}

/** Puts in place all that a cell may use without importing it. */
export function provideGlobals(): void {
  for (const [name, value] of Object.entries({ ...library, ...preloads })) {
    setGlobal(name, value, false);
  }
  noteModule("byre", library);
  for (const [name, value] of Object.entries(preloads)) noteHostValue(name, value);
  onArquero((loaded) => noteModule("arquero", loaded));
  setLazyGlobal("aq", arquero);
  setLazyGlobal("op", () => arquero().op);
  setGlobal(LOCAL, library.local, false);
  setGlobal(CHECKPOINT, checkpoint, false);
  Reflect.set(globalThis, Symbol.for("byre.checkpoint"), () => {
    const job = currentJob();
    if (job.stopped) throw job.interrupt.signal.reason;
  });
  provideLoaders();
  process.exit = refuseExit;
}
