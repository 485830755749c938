import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { lazyPackage } from "../../base/lazy.js";

const typescript = lazyPackage<typeof import("typescript")>("typescript");
const manifest = lazyPackage<{ version: string }>("typescript/package.json");
const envPaths = lazyPackage<typeof import("env-paths")>("env-paths");

export const TYPESCRIPT_FILE = /\.[cm]?ts$/;

function compile(file: string, text: string, format: "module" | "commonjs"): string {
  const ts = typescript();
  const { outputText, diagnostics = [] } = ts.transpileModule(text, {
    fileName: basename(file).replace(TYPESCRIPT_FILE, ".ts"),
    reportDiagnostics: true,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: format === "module" ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
      sourceMap: false,
      inlineSourceMap: true,
    },
  });
  const problem = diagnostics.find((diagnostic) => diagnostic.file);
  if (!problem) return outputText;
  const { line, character } = problem.file!.getLineAndCharacterOfPosition(problem.start ?? 0);
  const message = ts.flattenDiagnosticMessageText(problem.messageText, "\n");
  throw new SyntaxError(`${file}:${line + 1}:${character + 1}: ${message}`);
}

/**
 * A TypeScript file as JavaScript, with its source map. The result is kept on disk, since loading
 * the compiler takes several times as long as starting a task.
 */
export function transpile(file: string, format: "module" | "commonjs"): string {
  const text = readFileSync(file, "utf8");
  const key = JSON.stringify([manifest().version, format, basename(file), text]);
  const folder = join(envPaths().default("byre", { suffix: "" }).cache, "typescript-1");
  const cached = join(folder, `${createHash("sha256").update(key).digest("hex")}.js`);
  try {
    return readFileSync(cached, "utf8");
  } catch {
    const code = compile(file, text, format);
    try {
      const draft = `${cached}.${randomUUID()}`;
      mkdirSync(folder, { recursive: true });
      writeFileSync(draft, code, { mode: 0o600 });
      renameSync(draft, cached);
    } catch {
      // A home folder that is read-only or full costs only time.
    }
    return code;
  }
}
