// Brings a checkout up to date: installs what the lock file lists and builds what has changed.
// It is plain JavaScript because it runs before there is a compiler.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = join(dirname(fileURLToPath(import.meta.url)), "..", "..");

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(`byre: ${message}`);
  process.exit(1);
}

/** @param {string} command @param {string[]} args @param {{quiet?: boolean}} [options] */
function run(command, args, { quiet = false } = {}) {
  // `npm pack --json` prints to standard output, so ours goes to standard error.
  const output = quiet ? "pipe" : 2;
  const shell = command === "npm" && process.platform === "win32";
  const child = spawnSync(command, args, { cwd: root, stdio: ["ignore", output, output], shell });
  if (child.status === 0) return;
  if (quiet) console.error(`${child.stdout}${child.stderr}`);
  fail(`'${[command, ...args].join(" ")}' failed. Mend what it reports, then try again.`);
}

/** @param {string} file @returns {Record<string, {version: string, optional?: boolean}>} */
function lockedPackages(file) {
  const path = join(root, file);
  return fs.existsSync(path) ? JSON.parse(fs.readFileSync(path, "utf8")).packages : {};
}

function dependenciesAreInstalled() {
  const installed = lockedPackages("node_modules/.package-lock.json");
  return Object.entries(lockedPackages("package-lock.json")).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

/** @param {string[]} inputs */
function fingerprint(inputs) {
  const hash = createHash("sha256");
  /** @param {string} input */
  const add = (input) => {
    const path = join(root, input);
    if (fs.statSync(path).isFile()) hash.update(input).update(fs.readFileSync(path));
    else for (const name of fs.readdirSync(path).sort()) add(`${input}/${name}`);
  };
  inputs.forEach(add);
  return hash.digest("hex");
}

/**
 * Builds `outputs` afresh if `inputs` have changed.
 * @param {string} name @param {string[]} inputs @param {string[]} outputs @param {() => void} build
 */
function refresh(name, inputs, outputs, build) {
  const stamp = join(root, "dist", `.${name}-inputs`);
  const current = fingerprint([...inputs, "package-lock.json"]);
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === current) return;
  console.error(`byre: building the ${name}…`);
  for (const output of [stamp, ...outputs.map((folder) => join(root, "dist", folder))]) {
    fs.rmSync(output, { recursive: true, force: true });
  }
  build();
  fs.writeFileSync(stamp, current);
}

if (!process.features.require_module) {
  fail(`this is Node ${process.versions.node}. Install Node 20.19, 22.12 or later.`);
}

if (!process.argv.includes("--no-install") && !dependenciesAreInstalled()) {
  console.error("byre: installing packages…");
  run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
}

// By path, because tslab brings an older compiler that also calls itself `tsc`.
const tsc = "node_modules/typescript/bin/tsc";

refresh("kernel", ["lib", "kernel", "tsconfig.json"], ["lib", "kernel", ".tsbuildinfo"], () => {
  run(process.execPath, [tsc]);
  fs.chmodSync(join(root, "dist/kernel/cli/main.js"), 0o755);
});

refresh("panel", ["extension", "kernel/status/messages.ts"], ["panel", "labextension"], () => {
  run(process.execPath, [tsc, "--project", "extension"]);
  const builder = "node_modules/@jupyter/builder/lib/build-labextension.js";
  const core = "node_modules/@jupyterlab/core-meta/core.package.json";
  run(process.execPath, [builder, "--core-package-file", core, "extension"], { quiet: true });
});
