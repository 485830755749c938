import { ByreError } from "../base/errors.js";

/** The version of the form in which inputs and parameters are stored. */
export const SAVED_VERSION = 1;

export function checkSavedVersion<T extends { version: number }>(saved: T): T {
  if (saved.version <= SAVED_VERSION) return saved;
  throw new ByreError(
    `These cowflu inputs were saved in format ${saved.version}, but this byre reads formats up ` +
      `to ${SAVED_VERSION}. Upgrade byre to open them.`,
  );
}
