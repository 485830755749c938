import { Script } from "node:vm";
import MagicString from "magic-string";
import type * as TS from "typescript";
import type { Cell } from "../cell.js";
import { ts } from "../typescript.js";
import type { CompiledCell } from "./compiled.js";
import { eraseTypes } from "./erase-types.js";
import { rewrite, type Surroundings } from "./rewrite.js";

/** Node 20 runs all of ES2023. For `using` and decorators, TypeScript puts helpers in the cell. */
function transpile(
  source: string,
  fileName: string,
  options: TS.CompilerOptions,
): { code: string; mappings: string } {
  const { outputText, sourceMapText } = ts.transpileModule(source, {
    fileName,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    compilerOptions: {
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.Preserve,
      moduleDetection: ts.ModuleDetectionKind.Legacy,
      newLine: ts.NewLineKind.LineFeed,
      jsx: ts.JsxEmit.React,
      alwaysStrict: true,
      sourceMap: true,
      ...options,
    },
  });
  return {
    code: outputText.slice(0, outputText.lastIndexOf("//# sourceMappingURL=")),
    mappings: JSON.parse(sourceMapText!).mappings,
  };
}

/** A cell that does nothing when run. */
export function emptyCell(source: string): CompiledCell {
  return { source, code: "", mappings: [], imports: [], variables: [] };
}

function isJavaScript(code: string): boolean {
  try {
    new Script(code);
    return true;
  } catch {
    return false;
  }
}

export function compileCell(
  cell: Cell,
  surroundings: Surroundings,
  experimentalDecorators: boolean,
): CompiledCell {
  const source = cell.code;
  const variables = [...cell.declared]
    .filter(([, { runtime }]) => runtime)
    .map(([name, { hoisted }]) => ({ name, variable: surroundings.variableOf(name), hoisted }));
  const rewritten = (text: MagicString): CompiledCell => {
    const imports = rewrite(text, cell, surroundings);
    const { mappings } = text.generateMap({ hires: "boundary" });
    return { source, code: text.toString(), mappings: [mappings], imports, variables };
  };

  const erased = new MagicString(source);
  const quick = eraseTypes(erased, cell.file) && rewritten(erased);
  if (quick && isJavaScript(quick.code)) return quick;
  const typed = rewritten(new MagicString(source));
  const { code, mappings } = transpile(typed.code, cell.file.fileName, { experimentalDecorators });
  return { ...typed, code, mappings: [mappings, ...typed.mappings] };
}

/** A tslab module cell, which runs when it is first imported. */
export function compileModule(cell: Cell, experimentalDecorators: boolean): CompiledCell {
  const { code, mappings } = transpile(cell.code, cell.file.fileName, {
    module: ts.ModuleKind.CommonJS,
    experimentalDecorators,
  });
  return { ...emptyCell(cell.code), code, mappings: [mappings], module: cell.tags.module };
}
