import type { Runtime, Session } from "node:inspector";
import { lazyPackage } from "../../base/lazy.js";

const inspector = lazyPackage<typeof import("node:inspector")>("node:inspector");

/** Where a function is written. */
export interface Site {
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

/** A copy of the variables of one scope that closures refer to. */
export interface ScopeCopy {
  /** Such as "Closure (main)", "Block", "Module" or "Global". */
  description: string;
  object: Record<string, unknown>;
}

export interface Internals {
  site?: Site;
  /** Innermost first. */
  scopes: ScopeCopy[];
  bound?: { target: unknown; self: unknown; args: unknown[] };
}

const GROUP = "byre-capture";

/** Values cross between this code and the inspector's handles by way of this object. */
const tray: { value?: unknown } = {};

let connection: { session: Session; trayId: string | undefined } | undefined;

/** A session on this thread, which opens no port and answers before `post` returns. */
function connect(): NonNullable<typeof connection> {
  if (connection) return connection;
  const session = new (inspector().Session)();
  session.connect();
  connection = { session, trayId: undefined };
  Reflect.set(globalThis, GROUP, tray);
  const found = post<Runtime.EvaluateReturnType>("Runtime.evaluate", {
    expression: `this["${GROUP}"]`,
  });
  Reflect.deleteProperty(globalThis, GROUP);
  connection.trayId = found.result.objectId;
  return connection;
}

function post<T>(method: string, params: object = {}): T {
  let outcome: [Error | null, unknown] = [null, undefined];
  connect().session.post(method, params, (error, result) => (outcome = [error, result]));
  if (outcome[0]) throw outcome[0];
  return outcome[1] as T;
}

function onTray(
  functionDeclaration: string,
  args: Runtime.CallArgument[] = [],
): string | undefined {
  return post<Runtime.CallFunctionOnReturnType>("Runtime.callFunctionOn", {
    objectId: connect().trayId,
    functionDeclaration,
    arguments: args,
    objectGroup: GROUP,
  }).result.objectId;
}

function fetch(remote: Runtime.RemoteObject | undefined): unknown {
  const { objectId, value, unserializableValue } = remote ?? {};
  onTray("function (value) { this.value = value; }", [{ objectId, value, unserializableValue }]);
  return tray.value;
}

interface Hidden {
  name: string;
  value?: Runtime.RemoteObject;
}

function withHidden<T>(
  value: object,
  read: (properties: { internalProperties?: Hidden[]; privateProperties?: Hidden[] }) => T,
): T {
  tray.value = value;
  try {
    const objectId = onTray("function () { return this.value; }");
    const params = { objectId, ownProperties: true, nonIndexedPropertiesOnly: true };
    return read(post("Runtime.getProperties", params));
  } finally {
    tray.value = undefined;
    post("Runtime.releaseObjectGroup", { objectGroup: GROUP });
  }
}

/** A variable whose declaration has not run yet is undefined on Node 20, and throws on later ones. */
function readable(scope: ScopeCopy): ScopeCopy {
  if (scope.description === "Global") return scope;
  const object = Object.create(null) as ScopeCopy["object"];
  for (const name of Object.keys(scope.object)) {
    try {
      object[name] = scope.object[name];
    } catch {
      object[name] = undefined;
    }
  }
  return { description: scope.description, object };
}

export function inspectFunction(fn: object): Internals {
  return withHidden(fn, ({ internalProperties = [] }) => {
    const slot = (name: string) => internalProperties.find((p) => p.name === `[[${name}]]`)?.value;
    if (slot("TargetFunction")) {
      const [target, self, args] = ["TargetFunction", "BoundThis", "BoundArgs"]
        .map(slot)
        .map(fetch);
      return { scopes: [], bound: { target, self, args: Array.from(args as unknown[]) } };
    }
    const scopes = slot("Scopes") ? Array.from(fetch(slot("Scopes")) as ScopeCopy[]) : [];
    return {
      site: slot("FunctionLocation")?.value as Site | undefined,
      scopes: scopes.map(readable),
    };
  });
}

/** An object's `#private` fields of these names, in the order of their declaration. */
export function privateFields(value: object, names: ReadonlySet<string>): [string, unknown][] {
  return withHidden(value, ({ privateProperties = [] }) =>
    privateProperties.filter(({ name }) => names.has(name)).map((p) => [p.name, fetch(p.value)]),
  );
}

export interface ScriptInfo {
  url: string;
  startLine: number;
  startColumn: number;
}

const scripts = new Map<string, ScriptInfo>();

/** The debugger is on only for a moment, since it holds on to every script while it is. */
function withDebugger<T>(read: () => T): T {
  const { session } = connect();
  session.on("Debugger.scriptParsed", ({ params: { scriptId, url, startLine, startColumn } }) =>
    scripts.set(scriptId, { url, startLine, startColumn }),
  );
  try {
    post("Debugger.enable");
    return read();
  } finally {
    post("Debugger.disable");
    session.removeAllListeners("Debugger.scriptParsed");
  }
}

function readText(scriptId: string): string {
  return post<{ scriptSource: string }>("Debugger.getScriptSource", { scriptId }).scriptSource;
}

/** Turning the debugger on is slow, and a new script's text is often wanted next. */
let latest: { scriptId: string; text: string } | undefined;

export function scriptInfo(scriptId: string): ScriptInfo {
  if (!scripts.has(scriptId)) {
    withDebugger(() => {
      if (scripts.has(scriptId)) latest = { scriptId, text: readText(scriptId) };
      else scripts.set(scriptId, { url: "", startLine: 0, startColumn: 0 });
    });
  }
  return scripts.get(scriptId)!;
}

/** The text that V8 runs, which for TypeScript is the compiled one. */
export function scriptText(scriptId: string): string {
  return latest?.scriptId === scriptId ? latest.text : withDebugger(() => readText(scriptId));
}
