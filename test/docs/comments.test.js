import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, it } from "vitest";
import * as byre from "byre";

it("gives every export a doc comment, for hover help and the API reference", () => {
  const entry = fileURLToPath(import.meta.resolve("#lib/index.d.ts"));
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(entry)),
  );
  const documented = exported.filter((symbol) => {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const isNamespace = target.flags & ts.SymbolFlags.ValueModule;
    return isNamespace || target.getDocumentationComment(checker).length > 0;
  });
  const names = new Set(documented.map(({ name }) => name));
  expect(Object.keys(byre).filter((name) => !names.has(name))).toEqual([]);
});
