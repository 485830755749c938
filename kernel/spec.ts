import { fileURLToPath } from "node:url";

/** The content of a `kernel.json`. */
export interface KernelSpec {
  argv: string[];
  display_name: string;
  language: string;
  interrupt_mode: "message";
  metadata: { debugger: boolean };
}

/** How Jupyter starts this copy of byre. Its paths are absolute, so Jupyter's PATH plays no part. */
export function kernelSpec(): KernelSpec {
  return {
    argv: [
      process.execPath,
      fileURLToPath(new URL("main.js", import.meta.url)),
      "{connection_file}",
    ],
    display_name: "TypeScript (byre)",
    language: "typescript",
    interrupt_mode: "message",
    metadata: { debugger: false },
  };
}
