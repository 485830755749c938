import { statSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, posix } from "node:path";
import type * as TS from "typescript";
import { ts } from "../typescript.js";
import { amendDeclarations, nodeLibrary, standardLibrary } from "./declaration-files.js";
import { BYRE_TYPES, compilerPath, DIST } from "./preloads.js";

const require = createRequire(import.meta.url);
const STANDARD_LIBRARY = `${DIST}standard-library.d.ts`;
const NODE_FOLDER = `${compilerPath(dirname(require.resolve("@types/node/package.json")))}/`;
const NODE_LIBRARY = `${NODE_FOLDER}index.d.ts`;

/** Cells always get byre's own copy of these, since the preloads are made of them. */
const OWN_PACKAGES = new Set(["arquero", "@observablehq/plot", "tslab"]);

const OPTIONS: TS.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  customConditions: ["node"],
  jsx: ts.JsxEmit.React,
  noLib: true,
  types: [],
  strict: false,
  allowJs: true,
  allowImportingTsExtensions: true,
  resolveJsonModule: true,
  skipLibCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
};

const isInstalled = (path: string): boolean =>
  path.startsWith(DIST) || path.includes("/node_modules/");

const isPlatform = (path: string): boolean =>
  path === STANDARD_LIBRARY || path.startsWith(NODE_FOLDER);

function readFile(path: string): string | undefined {
  if (path === STANDARD_LIBRARY) return standardLibrary();
  return path === NODE_LIBRARY ? nodeLibrary(path) : ts.sys.readFile(path);
}

/** Node's modules import each other hundreds of times, and no such import needs resolving. */
function forgetBuiltinImports(file: TS.SourceFile): TS.SourceFile {
  const listed = file as TS.SourceFile & { imports?: TS.StringLiteralLike[] };
  if (file.fileName === NODE_LIBRARY)
    listed.imports &&= listed.imports.filter(({ text }) => !isBuiltin(text));
  return file;
}

/** The compiler's view of the world: cells as files in the notebook's folder, and the disk. */
export class Project {
  readonly service: TS.LanguageService;
  readonly cancellation: TS.CancellationToken;
  readonly directory: string;
  /** Further folders with a `node_modules`, searched before the notebook's own. */
  libraries: readonly string[] = [];
  /** The path of the file under examination. */
  current = "";
  #options = OPTIONS;
  #version = 0;
  #documented = false;
  readonly #virtual = new Map<string, { text: string; version: string }>();
  readonly #snapshots = new Map<string, { snapshot?: TS.IScriptSnapshot; version: string }>();
  readonly #resolved = new Map<string, TS.ResolvedModuleFull | undefined>();

  constructor(directory: string, isCancelled: () => boolean) {
    this.directory = compilerPath(directory).replace(/\/$/, "");
    this.cancellation = {
      isCancellationRequested: isCancelled,
      throwIfCancellationRequested() {
        if (isCancelled()) throw new ts.OperationCanceledException();
      },
    };
    // Without this, every check reads the package.json of every file again.
    const packages = ts.createModuleResolutionCache(directory, (path) => path, OPTIONS);
    const host: TS.LanguageServiceHost & Pick<TS.CompilerHost, "getModuleResolutionCache"> = {
      getModuleResolutionCache: () => packages,
      getCompilationSettings: () => this.#options,
      getProjectVersion: () => String(this.#version),
      getCurrentDirectory: () => directory,
      getDefaultLibFileName: () => STANDARD_LIBRARY,
      getScriptFileNames: () => [STANDARD_LIBRARY, NODE_LIBRARY, this.current],
      getScriptVersion: (path) => this.#versionOf(path),
      getScriptSnapshot: (path) => this.#snapshotOf(path),
      getCancellationToken: () => this.cancellation,
      useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
      fileExists: (path) => this.#virtual.has(path) || ts.sys.fileExists(path),
      readFile: ts.sys.readFile,
      realpath: ts.sys.realpath,
      directoryExists: ts.sys.directoryExists,
      getDirectories: ts.sys.getDirectories,
      readDirectory: ts.sys.readDirectory,
      resolveModuleNameLiterals: (literals, from) =>
        literals.map(({ text }) => ({ resolvedModule: this.#resolve(text, from) })),
    };
    // Files come and go with what each cell mentions, so none is ever dropped and parsed again.
    const registry = ts.createDocumentRegistry(ts.sys.useCaseSensitiveFileNames, directory);
    this.service = ts.createLanguageService(host, {
      ...registry,
      updateDocumentWithKey: (...args) =>
        forgetBuiltinImports(registry.updateDocumentWithKey(...args)),
      releaseDocumentWithKey() {},
    });
  }

  /** Makes or replaces a file that is only in memory. */
  write(path: string, text: string): void {
    this.#virtual.set(path, { text, version: `v${++this.#version}` });
  }

  remove(path: string): void {
    this.#virtual.delete(path);
    this.#version++;
  }

  /** Makes `text` the file under examination, and gives its path. */
  open(text: string, extension = ".ts"): string {
    this.current = `${this.directory}/__cell__${extension}`;
    this.write(this.current, text);
    return this.current;
  }

  configure(choices: { strict: boolean; experimentalDecorators: boolean }): void {
    const { strict, experimentalDecorators = false } = this.#options;
    if (choices.strict === strict && choices.experimentalDecorators === experimentalDecorators) {
      return;
    }
    this.#options = { ...OPTIONS, ...choices };
    this.#version++;
  }

  /** Comments are most of the declarations of the language and of Node, and only help needs them. */
  readDocumentation(): void {
    if (!this.#documented) this.#version++;
    this.#documented = true;
  }

  /** The user's own files may be edited at any time. */
  #versionOf(path: string): string {
    if (isPlatform(path)) return this.#documented ? "documented" : "bare";
    const virtual = this.#virtual.get(path);
    if (virtual || isInstalled(path)) return virtual?.version ?? "installed";
    const stats = statSync(path, { throwIfNoEntry: false });
    return `${stats?.mtimeMs}/${stats?.size}`;
  }

  #snapshotOf(path: string): TS.IScriptSnapshot | undefined {
    const version = this.#versionOf(path);
    const known = this.#snapshots.get(path);
    if (known?.snapshot && known.version === version) return known.snapshot;
    let text = this.#virtual.get(path)?.text;
    text ??= readFile(path);
    if (version === "bare") text = text?.replace(/^[ \t]*\/\*\*[^]*?\*\//gm, "");
    const snapshot =
      text === undefined ? undefined : ts.ScriptSnapshot.fromString(amendDeclarations(path, text));
    this.#snapshots.set(path, { snapshot, version });
    return snapshot;
  }

  #resolve(specifier: string, from: string): TS.ResolvedModuleFull | undefined {
    if (specifier === "byre") return { resolvedFileName: BYRE_TYPES, extension: ".d.ts" };
    if (isBuiltin(specifier)) return undefined;
    if (OWN_PACKAGES.has(specifier) || specifier.startsWith(DIST)) {
      return this.#remember(specifier, BYRE_TYPES, true);
    }
    const inMemory = specifier.startsWith("./") && this.#inMemory(specifier, from);
    if (inMemory) return inMemory;
    if (isInstalled(from)) return this.#remember(specifier, from, true);
    if (ts.isExternalModuleNameRelative(specifier)) return this.#search(specifier, from);
    for (const place of [...this.libraries.map((folder) => `${compilerPath(folder)}/_.ts`), from]) {
      const found = this.#remember(specifier, place, false);
      if (found) return found;
    }
    return this.#remember(specifier, BYRE_TYPES, true);
  }

  #inMemory(specifier: string, from: string): TS.ResolvedModuleFull | undefined {
    const stem = posix.dirname(from) + specifier.slice(1).replace(/\.[jt]s$/, "");
    const extension = [".d.ts", ".ts", ".tsx"].find((ending) => this.#virtual.has(stem + ending));
    return extension ? { resolvedFileName: stem + extension, extension } : undefined;
  }

  /** A miss is kept only if `final`: the user may yet install what a cell asks for, or its types. */
  #remember(specifier: string, from: string, final: boolean): TS.ResolvedModuleFull | undefined {
    const key = `${from}\0${specifier}`;
    if (this.#resolved.has(key)) return this.#resolved.get(key);
    const found = this.#search(specifier, from);
    if (final || found?.extension.endsWith("ts")) this.#resolved.set(key, found);
    return found;
  }

  #search(specifier: string, from: string): TS.ResolvedModuleFull | undefined {
    return ts.resolveModuleName(specifier, from, OPTIONS, ts.sys).resolvedModule;
  }
}
