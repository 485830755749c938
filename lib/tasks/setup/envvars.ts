import { inspect } from "node:util";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { display_symbol, summaryBundle } from "../../base/display.js";
import { ArgumentError, ByreError, badArgument } from "../../base/errors.js";
import { get_option } from "../../base/options.js";
import { MASK, seal } from "../../context/secrets.js";
import type { Definition, StoredEnvvar } from "../../context/store/records.js";
import type { ActiveDriver } from "../drivers/select.js";
import { userKeypair } from "./keypair.js";

/** One environment variable for a task. A null value takes back a default of that name. */
export interface Envvar {
  name: string;
  value: string | null;
  secret: boolean;
}

/** Values by name. */
export type EnvvarValues = Record<string, string | number | boolean | bigint | null>;

/** What `hipercow_envvars` returns (join several with `[...a, ...b]`), or plain values by name. */
export type EnvvarsLike = readonly Envvar[] | EnvvarValues;

export function masked<T extends Envvar>({ name, value, secret }: T): T {
  return { name, value: secret && value !== null ? MASK : value, secret } as T;
}

function envvar(name: string, value: unknown, secret: boolean): Envvar {
  if (typeof name !== "string" || !/^[^=\0]+$/.test(name)) {
    throw badArgument("name", "the name of an environment variable, with no '='", name);
  }
  const isScalar = ["string", "number", "boolean", "bigint"].includes(typeof value);
  if (value !== null && (!isScalar || Number.isNaN(value) || String(value).includes("\0"))) {
    const expected = "text with no NUL, a number, a boolean, or null to unset it";
    throw badArgument(name, expected, secret ? MASK : value);
  }
  const row = { name, value: value === null ? null : String(value), secret };
  // Printing a secret would put it in the saved notebook.
  return secret ? Object.defineProperty(row, inspect.custom, { value: () => masked(row) }) : row;
}

function fromValues(values: unknown, secret: boolean): Envvar[] {
  if (typeof values === "string") {
    if (process.env[values] !== undefined) return [envvar(values, process.env[values], secret)];
    throw new ArgumentError(`Cannot copy the environment variable '${values}': it is not set.`);
  }
  if (typeof values !== "object" || values === null || Array.isArray(values)) {
    throw badArgument("envvars", "values by name, or the name of a variable to copy", values);
  }
  return Object.entries(values).map(([name, value]) => envvar(name, value, secret));
}

/** Environment variables for a task: values by name, or names to copy from this process. */
export function hipercow_envvars(
  values: EnvvarValues | string | readonly (EnvvarValues | string)[] = {},
  options: {
    /** Whether they are stored encrypted and shown masked. False by default. */
    secret?: boolean;
  } = {},
): Envvar[] {
  const { secret = false } = checkOptions("hipercow_envvars", options, ["secret"]);
  const rows = [values].flat().flatMap((each) => fromValues(each, checkBoolean("secret", secret)));
  const shown = (): string[][] => rows.map(masked).map((row) => [row.name, row.value ?? "(unset)"]);
  return Object.defineProperty(rows, display_symbol, {
    value: () => summaryBundle("Environment variables", ["name", "value"], shown()),
  });
}

function asRows(layer: EnvvarsLike | null | undefined): Envvar[] {
  if (layer === null || layer === undefined) return [];
  if (!Array.isArray(layer)) return fromValues(layer, false);
  return layer.map((row: Envvar) => envvar(row?.name, row?.value, row?.secret === true));
}

/** The last of each name wins, and takes the last place. */
function mergeEnvvars(...layers: (EnvvarsLike | null | undefined)[]): StoredEnvvar[] {
  const merged = new Map<string, StoredEnvvar>();
  for (const { name, value, secret } of layers.flatMap(asRows)) {
    merged.delete(name);
    if (value !== null) merged.set(name, { name, value, secret });
  }
  return [...merged.values()];
}

/** A new task's variables as they are stored, and the secrets among them in the clear. */
export async function sealEnvvars(
  own: EnvvarsLike | null | undefined,
  active: ActiveDriver | null,
): Promise<Pick<Definition, "envvars" | "key"> & { secrets: StoredEnvvar[] }> {
  const defaults = get_option<EnvvarsLike>("hipercow.default_envvars");
  const envvars = mergeEnvvars(active?.driver.default_envvars, defaults, own);
  const secrets = envvars.filter(({ secret }) => secret);
  if (secrets.length === 0) return { envvars, secrets };
  if (!active) {
    throw new ByreError(
      `The secret '${secrets[0].name}' needs a driver, whose key encrypts it. ` +
        'Run hipercow_configure("local").',
    );
  }
  const { pub, key } = (await active.driver.keypair?.(...active.site)) ?? userKeypair();
  const sealed = envvars.map((row) =>
    row.secret ? { ...row, value: seal(Buffer.from(row.value), pub).toString("base64") } : row,
  );
  return { envvars: mergeEnvvars({ USER_KEY: key, USER_PUBKEY: pub }, sealed), key, secrets };
}
