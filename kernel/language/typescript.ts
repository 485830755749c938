import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import type * as TS from "typescript";

const require = createRequire(import.meta.url);
const filename = require.resolve("typescript");
const edition = [require("typescript/package.json").version, cachedDataVersionTag()];
const CACHE = fileURLToPath(
  new URL(`../../.cache/typescript-${edition.join("-")}`, import.meta.url),
);

function readCache(): Buffer | undefined {
  try {
    return readFileSync(CACHE);
  } catch {
    return undefined;
  }
}

const cachedData = readCache();
const script = new Script(
  `(function (module, require, __filename, __dirname) {${readFileSync(filename, "utf8")}\n})`,
  { filename, cachedData },
);
const loaded = { exports: {} };
script.runInThisContext()(loaded, createRequire(filename), filename, dirname(filename));

/** The compiler. It is nine megabytes, so it is loaded from V8's code cache where there is one. */
export const ts = loaded.exports as typeof TS;

/** Keeps the code cache for the next kernel. It holds what has run, so call this when warm. */
export function saveCodeCache(): void {
  if (cachedData && !script.cachedDataRejected) return;
  try {
    mkdirSync(dirname(CACHE), { recursive: true });
    writeFileSync(`${CACHE}.${process.pid}`, script.createCachedData());
    renameSync(`${CACHE}.${process.pid}`, CACHE);
  } catch {
    // An installation that cannot be written to only starts a little slower.
  }
}
