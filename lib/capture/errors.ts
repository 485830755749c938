import { ByreError } from "../base/errors.js";

/** A value cannot be sent to another process or stored, or cannot be restored there. */
export class CaptureError extends ByreError {
  override name = "CaptureError";
}

/** Raised at a value that cannot travel. It gathers the way to that value as it unwinds. */
export class Refusal extends Error {
  /** Such as `.pool[0]`, starting at `variable` once that is known. */
  path = "";
  variable: string | undefined;
  /** The variables that led to `variable`, outermost first. */
  readonly through: string[] = [];

  constructor(
    readonly what: string,
    readonly fix = "Create it inside the function instead, or pass the plain data that it needs.",
  ) {
    super(what);
  }

  /** Records that `error`, if it is a refusal, arose under this key or index. */
  static under(error: unknown, key: PropertyKey): unknown {
    if (error instanceof Refusal && error.variable === undefined && error.path.length < 200) {
      const isName = typeof key === "string" && /^[#\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(key);
      const index = typeof key === "string" ? JSON.stringify(key) : String(key);
      error.path = (isName ? `.${key}` : `[${index}]`) + error.path;
    }
    return error;
  }

  /** Records that `error`, if it is a refusal, arose in the value of a captured variable. */
  static inVariable(error: unknown, name: string): unknown {
    if (!(error instanceof Refusal)) return error;
    if (error.variable === undefined) error.variable = name;
    else error.through.unshift(name);
    return error;
  }

  /** The error for the user, where `whole` is what the caller calls the packed value. */
  explain(whole: string): CaptureError {
    const through = this.through.map((name) => `'${name}'`).join(", then ");
    const subject =
      this.variable !== undefined
        ? `'${this.variable}${this.path}'${through && ` (reached through ${through})`}`
        : `${whole}${this.path && ` at ${this.path}`}`;
    return new CaptureError(`Cannot send ${subject}: it is ${this.what}. ${this.fix}`);
  }
}
