import { relative } from "node:path";
import { type Reference, toPosix, within } from "../references.js";
import { areaOf } from "./discover.js";

/** A reference as it is stored: its paths start at `base`, so that the project can move. */
export function storedReference(reference: Reference, base: string): Reference {
  if (reference.from === "byre") {
    const { keys = [] } = reference;
    return { from: "byre", area: reference.area ?? (keys[0] && areaOf(keys[0])), keys };
  }
  if (!("file" in reference) || reference.file === undefined) return reference;
  const inside = within(base, reference.file);
  if (inside !== undefined) return { ...reference, file: inside };
  // What lies outside may move along with the project, or stay where it is.
  return { ...reference, file: toPosix(relative(base, reference.file)), absolute: reference.file };
}
