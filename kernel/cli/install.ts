import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ByreError, codeOf } from "../../lib/base/errors.js";
import { kernelSpec } from "../spec.js";
import { builtExtensionDir, userJupyterDir } from "./paths.js";

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64">
<path fill="#b5442e" d="M32 5 13 15 5 31v28h54V31l-8-16z"/>
<path fill="none" stroke="#fff" stroke-width="3.5" stroke-linejoin="round"
 d="M20 31h24v24H20zm0 0 24 24m0-24L20 55"/><circle cx="32" cy="19" r="4" fill="#fff"/></svg>
`;

export const kernelDir = (dataDir: string): string => join(dataDir, "kernels", "byre");
export const extensionDir = (dataDir: string): string => join(dataDir, "labextensions", "byre");

export function writeKernelSpec(dataDir: string): void {
  mkdirSync(kernelDir(dataDir), { recursive: true });
  writeFileSync(join(kernelDir(dataDir), "kernel.json"), JSON.stringify(kernelSpec(), null, 2));
  writeFileSync(join(kernelDir(dataDir), "logo-svg.svg"), LOGO);
}

export function writeExtension(dataDir: string): void {
  if (!existsSync(builtExtensionDir)) {
    throw new ByreError("The panel is not built. Run 'npm run build' in byre's folder.");
  }
  rmSync(extensionDir(dataDir), { recursive: true, force: true });
  cpSync(builtExtensionDir, extensionDir(dataDir), { recursive: true });
}

interface Destination {
  prefix?: string;
}

function dataDirOf({ prefix }: Destination): string {
  return prefix === undefined ? userJupyterDir() : resolve(prefix, "share", "jupyter");
}

/** `byre install`: adds the kernel and the panel to a Jupyter that is already there. */
export function install(destination: Destination): void {
  const dataDir = dataDirOf(destination);
  try {
    writeKernelSpec(dataDir);
    writeExtension(dataDir);
  } catch (error) {
    if (!codeOf(error)) throw error;
    throw new ByreError(
      `Cannot write to ${dataDir} (${codeOf(error)}). Give a folder of your own with --prefix.`,
    );
  }
  console.log(`Installed the kernel spec in ${kernelDir(dataDir)}`);
  console.log(`Installed the panel in ${extensionDir(dataDir)}`);
  console.log("Restart JupyterLab to see them.");
}

/** `byre uninstall`: removes what `byre install` wrote, and nothing else. */
export function uninstall(destination: Destination): void {
  const dataDir = dataDirOf(destination);
  const present = [kernelDir(dataDir), extensionDir(dataDir)].filter((dir) => existsSync(dir));
  for (const dir of present) {
    rmSync(dir, { recursive: true });
    console.log(`Removed ${dir}`);
  }
  if (present.length === 0) {
    console.log(`byre is not in ${dataDir}. If it was installed with --prefix, give that again.`);
  }
}
