import { ByreError } from "../base/errors.js";

/** The version of all that fitting stores: a checkpoint's files, parameters and a fit. */
export const STORED_VERSION = 1;

export function checkVersion(what: string, version: unknown): void {
  if (typeof version !== "number" || version <= STORED_VERSION) return;
  throw new ByreError(
    `Cannot use ${what}: it has format ${version}, and this byre reads ${STORED_VERSION}. ` +
      "Upgrade byre.",
  );
}
