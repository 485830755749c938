import { existsSync } from "node:fs";
import { join } from "node:path";
import { addLibraryPath } from "../../capture/modules/libraries.js";
import type { Store } from "../../context/store/store.js";

/** Has this process look for packages first in what was last provisioned for a driver, or for any. */
export async function useLibrary(store: Store, driver?: string): Promise<void> {
  // Most roots have none, and their tasks should not pay for loading the installer.
  if (!existsSync(join(store.dir, "provisions"))) return;
  const library = (await import("./history.js")).provisionedLibrary(store, driver);
  if (library) addLibraryPath(library);
}
