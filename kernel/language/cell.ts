import type * as TS from "typescript";
import { ts } from "./typescript.js";

/** A name that a cell declares for the cells after it. */
export interface Declared {
  /** Whether it names a value, a type, or both. An import may be either, so counts as both. */
  value: boolean;
  type: boolean;
  /** Whether it is a `let` or a `var`. */
  assignable: boolean;
  /** Whether it is a `var`, which may be read before it is set. */
  hoisted: boolean;
  /** Whether a variable stands behind it when the cell runs. */
  runtime: boolean;
  exported: boolean;
}

export const UNDECLARED: Declared = {
  value: false,
  type: false,
  assignable: false,
  hoisted: false,
  runtime: false,
  exported: false,
};

/** A cell as written, with what its syntax alone tells. */
export interface Cell {
  code: string;
  file: TS.SourceFile;
  declared: Map<string, Declared>;
  /** Every name that might refer to something outside the cell. */
  mentioned: Set<string>;
  /** The JSDoc tags that open the cell, by which tslab marks one as a module. */
  tags: { module?: string; jsx: boolean; browser: boolean };
}

export function hasModifier(node: TS.Node, kind: TS.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && !!ts.getModifiers(node)?.some((mod) => mod.kind === kind);
}

export const isAmbient = (node: TS.Node): boolean =>
  hasModifier(node, ts.SyntaxKind.DeclareKeyword);

/** Whether an identifier is a variable, as against a property or some other label. */
export function isVariableName(node: TS.Identifier): boolean {
  const parent = node.parent as TS.Node & { name?: TS.Node; propertyName?: TS.Node };
  if (parent.propertyName === node) return ts.isExportSpecifier(parent);
  if (ts.isQualifiedName(parent)) return parent.left === node;
  if (parent.name !== node || ts.isShorthandPropertyAssignment(parent)) return true;
  return !(
    ts.isPropertyAccessExpression(parent) ||
    ts.isObjectLiteralElement(parent) ||
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent) ||
    ts.isEnumMember(parent) ||
    ts.isMetaProperty(parent)
  );
}

/** Whether a list's variables outlive the cell. A `using` is disposed of when the cell ends. */
export function declaresGlobals(list: TS.VariableDeclarationList): boolean {
  if (list.flags & ts.NodeFlags.Using) return false;
  if (list.flags & ts.NodeFlags.BlockScoped) {
    return ts.isVariableStatement(list.parent) && ts.isSourceFile(list.parent.parent);
  }
  return !ts.findAncestor(list, (node) => opensScope(node) || ts.isModuleBlock(node));
}

export function opensScope(node: TS.Node): boolean {
  return ts.isFunctionLike(node) || ts.isClassStaticBlockDeclaration(node);
}

/** Whether a namespace holds anything but types. */
export function isInstantiated(node: TS.Node): boolean {
  if (ts.isModuleDeclaration(node)) return !!node.body && isInstantiated(node.body);
  if (ts.isModuleBlock(node)) return node.statements.some(isInstantiated);
  return !ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node);
}

export function namesIn(name: TS.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text];
  return name.elements.flatMap((part) => (ts.isBindingElement(part) ? namesIn(part.name) : []));
}

/** The names that a node declares at the top of a cell, and as what. */
function declarationsOf(node: TS.Node): [names: string[], as: Partial<Declared>] | undefined {
  if (ts.isVariableDeclarationList(node)) {
    if (!declaresGlobals(node)) return undefined;
    const assignable = !(node.flags & ts.NodeFlags.Const);
    const names = node.declarations.flatMap(({ name }) => namesIn(name));
    const hoisted = !(node.flags & ts.NodeFlags.BlockScoped);
    return [names, { value: true, assignable, hoisted, runtime: !isAmbient(node.parent) }];
  }
  const { name } = node as TS.NamedDeclaration;
  if (!name || !ts.isIdentifier(name)) return undefined;
  const names = [name.text];
  if (ts.isImportClause(node) || ts.isImportSpecifier(node) || ts.isNamespaceImport(node)) {
    return [names, { value: true, type: true, runtime: !ts.isTypeOnlyImportDeclaration(node) }];
  }
  if (!ts.isSourceFile(node.parent)) return undefined;
  const runtime = !isAmbient(node);
  if (ts.isFunctionDeclaration(node)) return [names, { value: true, runtime }];
  if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) {
    return [names, { type: true }];
  }
  if (node.flags & ts.NodeFlags.GlobalAugmentation) return undefined;
  return [names, { value: true, type: true, runtime: runtime && isInstantiated(node) }];
}

function isExported(node: TS.Node): boolean {
  const statement = ts.isVariableDeclarationList(node) ? node.parent : node;
  return (
    hasModifier(statement, ts.SyntaxKind.ExportKeyword) &&
    !hasModifier(statement, ts.SyntaxKind.DefaultKeyword)
  );
}

function tagsOf(code: string): Cell["tags"] {
  const comments = (ts.getLeadingCommentRanges(code, 0) ?? [])
    .map(({ pos, end }) => code.slice(pos, end))
    .filter((comment) => comment.startsWith("/**"))
    .join("\n");
  return {
    module: /@module[ \t]+(\w+)(?=\s|\*\/)/.exec(comments)?.[1],
    jsx: /@jsx\b/.test(comments),
    browser: /@browser\b/.test(comments),
  };
}

export function parse(code: string, jsx = false): TS.SourceFile {
  const options: TS.CreateSourceFileOptions = {
    languageVersion: ts.ScriptTarget.Latest,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    // As a module, so that `await (x)` at the top is not taken for a call.
    setExternalModuleIndicator: (file) => Object.assign(file, { externalModuleIndicator: true }),
  };
  return ts.createSourceFile(jsx ? "cell.tsx" : "cell.ts", code, options, true);
}

/** The parser's own complaints, which need no program. */
export function syntaxErrors(file: TS.SourceFile): TS.DiagnosticWithLocation[] {
  return (file as unknown as { parseDiagnostics: TS.DiagnosticWithLocation[] }).parseDiagnostics;
}

/** A cell that is only `{a: 1}` means the object, as at any prompt, and not a block. */
function parseAsObject(code: string): TS.SourceFile | undefined {
  if (!/^\s*\{[^]*\}\s*$/.test(code)) return undefined;
  const file = parse(`(${code.trimEnd()})`);
  const [statement] = file.statements;
  if (syntaxErrors(file).length > 0 || !ts.isExpressionStatement(statement)) return undefined;
  const literal = (statement.expression as TS.ParenthesizedExpression).expression;
  const assigns = (member: TS.Node): boolean =>
    ts.isShorthandPropertyAssignment(member) && member.equalsToken !== undefined;
  const isBodyless = (member: TS.Node): boolean => ts.isMethodDeclaration(member) && !member.body;
  const isObject =
    literal &&
    ts.isObjectLiteralExpression(literal) &&
    !literal.properties.some(
      (member) => assigns(member) || isBodyless(member) || isKeyword(member),
    );
  return isObject ? file : undefined;
}

/** `{ if (x) { … } }` also parses, as an object with a method named "if". */
function isKeyword(member: TS.ObjectLiteralElementLike): boolean {
  return ts.isMethodDeclaration(member) && /^(if|for|while|switch)$/.test(member.name.getText());
}

export function readCell(code: string, { asWritten = false } = {}): Cell {
  const tags = tagsOf(code);
  const file = (asWritten ? undefined : parseAsObject(code)) ?? parse(code, tags.jsx);
  const declared = new Map<string, Declared>();
  const mentioned = new Set<string>();
  const visit = (node: TS.Node): void => {
    if (ts.isIdentifier(node) && isVariableName(node)) mentioned.add(node.text);
    const [names, as] = declarationsOf(node) ?? [[], {}];
    for (const name of names) {
      const merged = declared.get(name) ?? { ...UNDECLARED };
      for (const [key, is] of Object.entries({ ...as, exported: isExported(node) })) {
        merged[key as keyof Declared] ||= is;
      }
      declared.set(name, merged);
    }
    ts.forEachChild(node, visit);
  };
  ts.forEachChild(file, visit);
  for (const { exportClause } of file.statements.filter(ts.isExportDeclaration)) {
    const listed = exportClause && ts.isNamedExports(exportClause) ? exportClause.elements : [];
    for (const { name } of listed) Object.assign(declared.get(name.text) ?? {}, { exported: true });
  }
  return { code: file.text, file, declared, mentioned, tags };
}
