import { existsSync } from "node:fs";
import { join } from "node:path";
import { addLibraryPath } from "../../capture/modules/libraries.js";
import type { Store } from "../../context/store/store.js";

/** Has this process look for packages first in what was provisioned for its platform. */
export async function useLibrary(store: Store): Promise<void> {
  if (!existsSync(join(store.dir, "lib"))) return;
  addLibraryPath(join(store.dir, "lib"));
}
