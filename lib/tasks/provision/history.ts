import { basename } from "node:path";
import { libraryNamed, platformFolder } from "../../context/install/library.js";
import type { Documents } from "../../context/store/documents.js";
import type { Store } from "../../context/store/store.js";
import type { ProvisionRequest } from "./request.js";

/** One run of `hipercow_provision`. */
export interface Installation {
  name: string;
  time: number;
  driver: string;
  /** The system and the major version of Node that it suits. */
  platform: string;
  request: ProvisionRequest;
  /** Changes with the request, and with the files that it reads. */
  hash: string;
  /** Its folder among that platform's libraries; null if there was nothing to install. */
  library: string | null;
  /** Versions by name, those of indirect dependencies included. */
  packages: Record<string, string>;
}

export function installationsOf(store: Store): Documents<Installation> {
  return store.documents("provisions");
}

/** Installations for one driver, or for any, oldest first. */
export function provisionHistory(store: Store, driver?: string): Installation[] {
  const documents = installationsOf(store);
  return documents
    .names()
    .flatMap((name) => documents.get(name) ?? [])
    .filter((each) => driver === undefined || each.driver === driver)
    .sort((a, b) => a.time - b.time);
}

/** The folder of the newest library for this driver that suits this machine, if there is one. */
export function provisionedLibrary(store: Store, driver?: string): string | undefined {
  const history = provisionHistory(store, driver);
  const suited = history.findLast(({ platform }) => platform === thisPlatform(store));
  if (history.length > 0 && !suited) {
    console.warn(
      `Packages were provisioned for ${history.at(-1)!.platform}, but this is ` +
        `${thisPlatform(store)}. Run hipercow_provision again.`,
    );
  }
  return suited?.library ? libraryNamed(store, suited.library)?.path : undefined;
}

export function thisPlatform(store: Store): string {
  return basename(platformFolder(store));
}
