import { interruptSignal } from "../base/interrupt.js";
import { type Binding, currentFrame, Frame, outermostFrame } from "../base/scoped-state.js";
import { type NextCleanup, runAtOnce, runInTurn } from "./cleanup.js";

/** One clean-up that a scope owes. */
export interface Handler {
  run(): unknown;
  /** Called instead of `run` when the change is to stay. */
  discard?(): void;
  /** The state that the change bound, which goes wherever the handler goes. */
  bindings: readonly Binding[];
}

const scopes = new WeakMap<Frame, Scope>();

/** What an interrupt or an exit must unwind, oldest first. */
const unfinished = new Set<Scope>();

/** The clean-ups that are due when a function, a `using` block or the session ends. */
export class Scope {
  /** The last runs first. */
  readonly handlers: Handler[] = [];
  /** The interrupt of the cell that opened this scope. */
  readonly signal = interruptSignal.get();
  /** True while the body is on the stack, and so for ever if it is terminated there. */
  running = false;

  constructor(readonly frame = new Frame(currentFrame())) {
    frame.open = true;
    scopes.set(frame, this);
    unfinished.add(this);
  }

  /** The scope around this one. The session is its own. */
  get parent(): Scope {
    return this.frame.parent ? scopes.get(this.frame.parent.nearestOpen())! : this;
  }

  add(handler: Handler, priority: "first" | "last" = "first"): void {
    watchExit();
    if (priority === "first") this.handlers.push(handler);
    else this.handlers.unshift(handler);
  }

  /** Takes `handler` back, and says whether it was still due. */
  remove(handler: Handler): boolean {
    const at = this.handlers.lastIndexOf(handler);
    if (at >= 0) this.handlers.splice(at, 1);
    return at >= 0;
  }

  enter<R>(code: () => R): R {
    const wasRunning = this.running;
    this.running = true;
    try {
      return this.frame.run(code);
    } finally {
      this.running = wasRunning;
    }
  }

  /** Hands out the clean-ups, each to run inside the scope, those added meanwhile included. */
  readonly nextDue: NextCleanup = () => {
    const handler = this.handlers.pop();
    return handler && (() => this.frame.run(() => handler.run()));
  };

  /** As `nextDue`, and ends the scope after the last. */
  readonly nextToClose: NextCleanup = () => {
    const cleanup = this.nextDue();
    if (!cleanup && this !== session) {
      this.frame.open = false;
      unfinished.delete(this);
    }
    return cleanup;
  };
}

/** The scope of all that is outside any other: the top of a cell or of a script. */
export const session: Scope = new Scope(outermostFrame);

export function currentScope(): Scope {
  return scopes.get(currentFrame().nearestOpen())!;
}

function newestFirst(chosen: Scope[]): NextCleanup {
  return () => {
    for (; chosen.length > 0; chosen.pop()) {
      const cleanup = chosen.at(-1)!.nextToClose();
      if (cleanup) return cleanup;
    }
    return undefined;
  };
}

/**
 * Unwinds what an interrupt left open: the scopes opened under `signal`, and any whose code was
 * terminated, which skips `finally`. Without `signal` it unwinds all, the session's too.
 */
export async function unwindScopes(signal?: AbortSignal): Promise<void> {
  const interrupted = (scope: Scope): boolean =>
    scope !== session && (scope.running || scope.signal === signal);
  await runInTurn(newestFirst([...unfinished].filter((scope) => !signal || interrupted(scope))));
}

let watching = false;

/** `process.exit` skips `finally` as well. */
function watchExit(): void {
  if (watching) return;
  watching = true;
  process.on("exit", () => {
    try {
      runAtOnce(newestFirst([...unfinished]));
    } catch (error) {
      console.error(error);
      process.exitCode ||= 1;
    }
  });
}
