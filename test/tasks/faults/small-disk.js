// Gives each root that has a file "disk.json" a disk that is short of space, as a test cannot mount
// one: {largest} is the most bytes that a new file may have, and {files} how many more there may be.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";

const { existsSync, readFileSync, statfsSync, writeFileSync } = fs;

function diskOf(path) {
  const [root, inside] = String(path).split(".byre");
  const file = join(root, "disk.json");
  if (inside === undefined || !existsSync(file)) return null;
  return { file, ...JSON.parse(readFileSync(file, "utf8") || "{}") };
}

fs.writeFileSync = (path, data, options) => {
  const { file, largest = Infinity, files = Infinity } = diskOf(path) ?? {};
  if (files > 0 && files < Infinity) writeFileSync(file, JSON.stringify({ files: files - 1 }));
  if (files > 0 && data.length <= largest) return writeFileSync(path, data, options);
  writeFileSync(path, "", options);
  writeFileSync(`${file}.refused-${process.pid}`, "");
  throw Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC" });
};
fs.statfsSync = (path) => ({
  ...statfsSync(path),
  ...(diskOf(path)?.files === 0 && { bavail: 0 }),
});
syncBuiltinESMExports();
