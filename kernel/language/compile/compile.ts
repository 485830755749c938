import type * as TS from "typescript";
import type { Cell } from "../cell.js";
import { ts } from "../typescript.js";
import type { CompiledCell } from "./compiled.js";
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

export function compileCell(
  cell: Cell,
  surroundings: Surroundings,
  experimentalDecorators: boolean,
): CompiledCell {
  const { text, imports } = rewrite(cell, surroundings);
  const { code, mappings } = transpile(text.toString(), cell.file.fileName, {
    experimentalDecorators,
  });
  return {
    source: cell.code,
    code,
    mappings: [mappings, text.generateMap({ hires: "boundary" }).mappings],
    imports,
    variables: [...cell.declared]
      .filter(([, { runtime }]) => runtime)
      .map(([name, { hoisted }]) => ({ name, variable: surroundings.variableOf(name), hoisted })),
  };
}

/** A tslab module cell, which runs when it is first imported. */
export function compileModule(cell: Cell, experimentalDecorators: boolean): CompiledCell {
  const { code, mappings } = transpile(cell.code, cell.file.fileName, {
    module: ts.ModuleKind.CommonJS,
    experimentalDecorators,
  });
  return { ...emptyCell(cell.code), code, mappings: [mappings], module: cell.tags.module };
}
