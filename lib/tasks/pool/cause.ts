import { ProcessError } from "../../process/errors.js";

/** Throws what a child process threw, in place of the account of the child. */
export function rethrowCause(error: unknown): never {
  throw error instanceof ProcessError && error.parent instanceof Error ? error.parent : error;
}
