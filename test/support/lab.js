import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { freePort } from "./ports.js";
import { tempDir } from "./temp.js";

export const BYRE = fileURLToPath(import.meta.resolve("#kernel/cli/main.js"));

/** Starts Lab by `command`, and waits for the address that it prints. */
export async function startLab(
  cwd,
  { command = [process.execPath, BYRE, "lab"], args = [], env } = {},
) {
  const port = await freePort();
  const offline = ["--LabApp.extension_manager=readonly"];
  const options = ["--no-browser", "--port", String(port), ...offline, ...args];
  const child = spawn(command[0], [...command.slice(1), ...options], {
    cwd,
    env: env ?? { ...process.env, BYRE_HOME: tempDir() },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  const closed = once(child, "close");
  let output = "";
  const address = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        output += chunk;
        const found = /http:\/\/127\.0\.0\.1:\d+\S*\?token=\w+(?=\s)/.exec(output);
        if (found) resolve(new URL(found[0]));
      });
    }
    closed.then(() => reject(new Error(`Lab did not start:\n${output}`)));
  });
  return {
    port,
    address,
    output: () => output,
    /** The address of a notebook in a workspace. */
    url: (path, workspace) => {
      const base = address.href.split(/\/lab[/?]/)[0];
      return `${base}/lab/workspaces/${workspace}${path && `/tree/${path}`}${address.search}`;
    },
    async stop() {
      process.kill(-child.pid, "SIGTERM");
      await closed;
    },
  };
}

export function launchBrowser(executablePath) {
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export function writeNotebook(path, cells = [""], kernel = "byre") {
  const cell = (source, i) => ({
    id: `cell-${i}`,
    cell_type: "code",
    source,
    metadata: {},
    outputs: [],
    execution_count: null,
  });
  const metadata = { kernelspec: { name: kernel, display_name: kernel, language: "typescript" } };
  const notebook = { nbformat: 4, nbformat_minor: 5, metadata, cells: cells.map(cell) };
  writeFileSync(path, JSON.stringify(notebook));
}
