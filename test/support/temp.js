import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A new folder that goes when the process ends. Its name has a space, as users' folders do. */
export function tempDir() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "byre test-")));
  made.push(dir);
  return dir;
}

const made = [];

export function removeTempDirs() {
  for (const dir of made.splice(0)) rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
}

process.on("exit", removeTempDirs);
