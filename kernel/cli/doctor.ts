import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import which from "which";
import { messageOf } from "../../lib/base/errors.js";
import { kernelSpec } from "../spec.js";
import { extensionDir, kernelDir } from "./install.js";
import { builtExtensionDir, userJupyterDir } from "./paths.js";
import { findJupyter, findPython, type Python } from "./python.js";

/** "note" is something absent that byre can do without. */
type Finding =
  { level: "ok"; found: string } | { level: "note" | "FAIL"; found: string; fix: string };

const ok = (found: string): Finding => ({ level: "ok", found });
const note = (found: string, fix: string): Finding => ({ level: "note", found, fix });
const fail = (found: string, fix: string): Finding => ({ level: "FAIL", found, fix });

const INSTALL = "Run 'byre install' to use byre in your own Jupyter. 'byre lab' needs no install.";
const REINSTALL = "Run 'byre install' again.";

async function checkNode(): Promise<Finding> {
  const found = `${process.versions.node} at ${process.execPath}`;
  if (!process.features.require_module) return fail(found, "Install Node 20.19, 22.12 or later.");
  try {
    await import("zeromq");
    return ok(found);
  } catch (error) {
    return fail(`zeromq does not load: ${messageOf(error)}`, "Install byre again with this Node.");
  }
}

function checkJupyter(python: Python | null): Finding {
  if (python) return ok(`JupyterLab ${python.lab} in ${python.path}`);
  return findPython()
    ? note("no JupyterLab 4.2 or later", "Run 'byre lab', which installs a private one.")
    : fail("no Python 3.10 or later", "Install it, or set BYRE_PYTHON to its path.");
}

/** Where Jupyter looks for kernels and extensions, in its own order. */
function dataDirs(python: Python | null): string[] {
  const ask = "import json, jupyter_core.paths as p; print(json.dumps(p.jupyter_path()))";
  const child = python && spawnSync(python.path, ["-c", ask], { encoding: "utf8" });
  return child?.status === 0 ? (JSON.parse(child.stdout) as string[]) : [userJupyterDir()];
}

function checkKernelSpec(dirs: string[]): Finding {
  const file = dirs.map((dir) => join(kernelDir(dir), "kernel.json")).find(existsSync);
  if (!file) return note("not installed", INSTALL);
  try {
    const { argv } = JSON.parse(readFileSync(file, "utf8")) as { argv: string[] };
    if (!existsSync(argv[0])) return fail(`${file} starts ${argv[0]}, which is gone`, REINSTALL);
    const same = argv.slice(1).join() === kernelSpec().argv.slice(1).join();
    return same ? ok(file) : fail(`${file} starts another copy of byre`, REINSTALL);
  } catch (error) {
    return fail(`${file} cannot be read: ${messageOf(error)}`, REINSTALL);
  }
}

function checkExtension(dirs: string[]): Finding {
  const manifest = (dir: string): string => join(dir, "package.json");
  const built = manifest(builtExtensionDir);
  if (!existsSync(built)) return fail("not built", "Run 'npm run build' in byre's folder.");
  const dir = dirs.map(extensionDir).find((folder) => existsSync(manifest(folder)));
  if (!dir) return note("not installed", INSTALL);
  // The manifest names the bundle by its hash, so it differs between any two builds that differ.
  return readFileSync(manifest(dir)).equals(readFileSync(built))
    ? ok(dir)
    : fail(`${dir} is from another version of byre`, REINSTALL);
}

async function pingRedis(url: string): Promise<Finding> {
  if (!URL.canParse(url)) return fail("REDIS_URL is not a URL", "Set it as redis://HOST:PORT.");
  const address = new URL(url).host || new URL(url).pathname;
  const { Redis } = await import("ioredis");
  const limits = { connectTimeout: 3000, commandTimeout: 3000, retryStrategy: null };
  const client = new Redis(url, { lazyConnect: true, ...limits });
  let cause: unknown;
  client.on("error", (error) => (cause ??= error));
  try {
    await client.connect();
    await client.ping();
    return ok(`${address} answers`);
  } catch (error) {
    const found = `${address} (from REDIS_URL): ${messageOf(cause ?? error)}`;
    return fail(found, "Start that server, or correct REDIS_URL.");
  } finally {
    client.disconnect();
  }
}

async function checkRedis(): Promise<Finding> {
  if (process.env.REDIS_URL) return pingRedis(process.env.REDIS_URL);
  const server = ["redis-server", "valkey-server"]
    .map((name) => which.sync(name, { nothrow: true }))
    .find(Boolean);
  const fix = "Only queues need it: 'apt install redis-server' or 'brew install redis'.";
  return server ? ok(server) : note("no server on PATH, and REDIS_URL is unset", fix);
}

function checkSlurm(): Finding {
  const absent = ["sbatch", "squeue", "scancel", "scontrol"].filter(
    (name) => !which.sync(name, { nothrow: true }),
  );
  if (absent.length > 0) {
    return note(
      `${absent.join(", ")} not on PATH`,
      "Only the slurm driver needs them. It can reach a login node through a prefix such as ssh.",
    );
  }
  const ping = spawnSync("scontrol", ["ping"], { encoding: "utf8", timeout: 5000 });
  const said = `${ping.stdout}${ping.stderr}`.trim().split("\n")[0] || "no answer in 5 s";
  return ping.status === 0
    ? ok(said)
    : note(`the controller does not answer: ${said}`, "Check SLURM_CONF, or ask your site.");
}

/** `byre doctor`: checks each thing that byre stands on. Gives the exit status. */
export async function doctor(): Promise<number> {
  const python = findJupyter();
  const dirs = dataDirs(python);
  const findings = {
    Node: await checkNode(),
    Jupyter: checkJupyter(python),
    "Kernel spec": checkKernelSpec(dirs),
    Panel: checkExtension(dirs),
    Redis: await checkRedis(),
    Slurm: checkSlurm(),
  };
  for (const [name, finding] of Object.entries(findings)) {
    console.log(`${finding.level.padEnd(6)}${name.padEnd(13)}${finding.found}`);
    if (finding.level !== "ok") console.log(`${" ".repeat(19)}${finding.fix}`);
  }
  return Object.values(findings).some(({ level }) => level === "FAIL") ? 1 : 0;
}
