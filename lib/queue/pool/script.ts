import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { checkBoolean, checkOptions, checkString } from "../../base/check.js";
import { writeAtomic } from "../../context/store/files.js";

const COMMAND = fileURLToPath(new URL("../../../kernel/cli/main.js", import.meta.url));

const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

/** Writes an executable `rrq_worker` in the folder `path` that runs `byre worker`. Gives its path. */
export function rrq_worker_script(
  path: string,
  options: {
    /** Whether it runs this very Node, and not the one on PATH. Default false. */
    versioned?: boolean;
  } = {},
): string {
  const { versioned = false } = checkOptions("rrq_worker_script", options, ["versioned"]);
  const node = checkBoolean("versioned", versioned) ? process.execPath : "node";
  mkdirSync(checkString("path", path), { recursive: true });
  const isWindows = process.platform === "win32";
  const file = resolve(path, isWindows ? "rrq_worker.cmd" : "rrq_worker");
  const text = isWindows
    ? `@"${node}" "${COMMAND}" worker %*\r\n`
    : `#!/bin/sh\nexec ${quoted(node)} ${quoted(COMMAND)} worker "$@"\n`;
  writeAtomic(file, text, { mode: 0o755 });
  return file;
}
