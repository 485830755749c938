import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";

const NOT_PACKED = new Set(["node_modules", ".git", ".byre"]);

/** The path in a dependency such as "./tools" or "file:tools.tgz"; null for any other kind. */
export function localPath(spec: string): string | null {
  if (spec.startsWith("file://")) return fileURLToPath(spec);
  if (spec.startsWith("file:")) return spec.slice("file:".length);
  const isPath = /^\.\.?([/\\]|$)|^[^:]*\.(tgz|tar\.gz)$/.test(spec) || isAbsolute(spec);
  return isPath ? spec : null;
}

function filesIn(dir: string, prefix = ""): string[] {
  return readdirSync(join(dir, prefix), { withFileTypes: true }).flatMap((entry) => {
    if (NOT_PACKED.has(entry.name)) return [];
    if (entry.isDirectory()) return filesIn(dir, `${prefix}${entry.name}/`);
    return entry.isFile() ? [prefix + entry.name] : [];
  });
}

/** Changes when a package's folder or tarball is edited, but not when it is copied. Null if absent. */
export function contentDigest(path: string): string | null {
  if (!existsSync(path)) return null;
  const hash = createHash("sha256");
  if (!statSync(path).isDirectory()) return hash.update(readFileSync(path)).digest("hex");
  for (const file of filesIn(path).sort()) {
    const bytes = readFileSync(join(path, file));
    hash.update(`${file}\0${bytes.length}\0`).update(bytes);
  }
  return hash.digest("hex");
}
