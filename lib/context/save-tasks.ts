import { pack, type PackOptions, type Packed } from "../capture/pack.js";
import type { EnvironmentSpec } from "./environment.js";
import { previewLine } from "./preview.js";
import { provenanceOf } from "./provenance.js";
import { toStored } from "./store/files.js";
import { newIds, seedFor } from "./store/ids.js";
import { now, type Definition, type OwnArguments, type TaskRecord } from "./store/records.js";
import type { Store } from "./store/store.js";
import { hashOf } from "./store/values.js";

/** A value this large is stored apart, and so only once however many tasks refer to it. */
const SHARED_FROM_BYTES = 16_384;
const LONGEST_INLINE_ARGUMENTS = 1000;

/** What one task, or each of a bulk, is to call. */
export interface Calls {
  /** Null for a script. */
  fn: ((...args: never) => unknown) | null;
  /** How the function takes its variables along. */
  capture?: Pick<
    PackOptions,
    "globals" | "provided" | "hide" | "only" | "maxBytes" | "maxBytesOption"
  >;
  /** The first arguments of each task. Without it there is one task. */
  each?: readonly (readonly unknown[])[];
  /** The arguments that follow, which all share. */
  args?: readonly unknown[];
}

/** The part of a definition that does not come from packing. */
export type Setting = Omit<Definition, keyof Packing["fields"] | "provenance">;

/** Calls as bytes, which no later change to a variable affects. */
export interface Packing {
  packed: Packed | null;
  own: OwnArguments[] | undefined;
  /** The bytes to store, by hash. */
  values: Map<string, Uint8Array>;
  fields: Pick<Definition, "code" | "args" | "values" | "locals" | "imports">;
}

/** Tasks that are ready to be saved. */
export interface Draft {
  records: TaskRecord[];
  values: Map<string, Uint8Array>;
}

/** Whether JSON gives back exactly this value: a scalar, or one flat row of them. */
function isPlain(value: unknown, inRow = false): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (inRow || typeof value !== "object" || Object.getPrototypeOf(value) !== Object.prototype) {
    return false;
  }
  return Object.values(value).every((cell) => isPlain(cell, true));
}

/** Packs calls, refusing what cannot travel, and writes nothing. */
export function packTasks(store: Store, calls: Calls): Packing {
  const values = new Map<string, Uint8Array>();
  const [packages, files] = [new Set<string>(), new Set<string>()];
  const add = (value: unknown, options: PackOptions): Packed => {
    const packed = pack(value, { base: store.root, splitAt: SHARED_FROM_BYTES, ...options });
    values.set(packed.hash, packed.bytes);
    // A part is a view of the user's own array.
    for (const [hash, part] of packed.parts)
      if (!values.has(hash)) values.set(hash, Buffer.from(part));
    for (const name of packed.packages) packages.add(name);
    for (const file of packed.files) files.add(file);
    return packed;
  };
  const { globals } = calls.capture ?? {};
  const packed = calls.fn && add(calls.fn, { ...calls.capture, name: "the task's function" });
  const shared = calls.args?.length ? add(calls.args, { globals, name: "args" }) : undefined;
  const needed = [...values.keys()];
  const own = calls.each?.map((args): OwnArguments => {
    const text = args.every((arg) => isPlain(arg)) ? JSON.stringify(args) : null;
    if (text && text.length <= LONGEST_INLINE_ARGUMENTS) return { json: JSON.parse(text) };
    const { hash, parts } = add(args, { globals, name: "data" });
    return { hash, parts: [...parts.keys()], preview: args.map(previewLine).join(", ") };
  });
  const fields = {
    code: packed?.hash ?? null,
    args: shared?.hash,
    values: needed,
    locals: packed?.variables.map(({ name, preview }) => ({ name, preview })) ?? [],
    imports: { packages: [...packages], files: [...files] },
  };
  return { packed, own, values, fields };
}

/** Gives packed calls their definition and their ids. `spec` is what their environment holds. */
export function draftTasks(
  store: Store,
  { own, values, fields }: Packing,
  setting: Setting,
  spec: EnvironmentSpec,
): Draft {
  const provenance = provenanceOf({ ...setting, ...fields }, spec, store.root);
  const text = Buffer.from(toStored({ ...setting, ...fields, provenance } satisfies Definition));
  const [hash, created] = [hashOf(text), now()];
  const records = newIds(own?.length ?? 1).map((id, i) => {
    return { id, created, definition: hash, args: own?.[i], seed: seedFor(id) };
  });
  return { records, values: new Map(values).set(hash, text) };
}

/** Stores a draft's values. Do it before saving its records, and again after, against a purge. */
export function putValues(store: Store, { values }: Draft): void {
  for (const [hash, bytes] of values) store.values.put(bytes, hash);
}
