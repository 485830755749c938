import { dirname } from "node:path";
import { runInThisContext } from "node:vm";
import type { Program } from "estree";
import { lazyPackage } from "../base/lazy.js";
import { importFrom, requireFor } from "../capture/modules/loader.js";

const acorn = lazyPackage<typeof import("acorn")>("acorn");
const eslintScope = lazyPackage<typeof import("eslint-scope")>("eslint-scope");
const typescript = lazyPackage<typeof import("typescript")>("typescript");

function asJavaScript(path: string, text: string): string {
  if (!/\.[cm]?ts$/.test(path)) return text.replace(/^\uFEFF?#!.*/, "");
  const ts = typescript();
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve };
  const { outputText, diagnostics } = ts.transpileModule(text, {
    compilerOptions,
    reportDiagnostics: true,
  });
  const problem = diagnostics?.[0]?.messageText;
  if (problem) throw new SyntaxError(ts.flattenDiagnosticMessageText(problem, " "));
  return outputText;
}

/**
 * Runs a source that exports nothing, and gives all that it declares at its top level, as R's
 * `source` does. One that imports is a module, so it gives only its side effects.
 */
export async function runPlainSource(path: string, text: string): Promise<Record<string, unknown>> {
  const code = asJavaScript(path, text);
  const tree = acorn().parse(code, { ecmaVersion: "latest", sourceType: "module", ranges: true });
  if (tree.body.some(({ type }) => /^(Import|Export)/.test(type))) {
    return { ...((await importFrom(path, dirname(path))) as object) };
  }
  const scopes = eslintScope().analyze(tree as Program, {
    ecmaVersion: 2022,
    sourceType: "module",
  });
  const names = scopes.globalScope!.childScopes[0].variables.map(({ name }) => name);
  const wrapped = `(async (require) => {"use strict"; {${code}\n;return {${names.join(", ")}};}})`;
  const run = runInThisContext(wrapped, { filename: path }) as (require: unknown) => never;
  return run(requireFor(dirname(path)));
}
