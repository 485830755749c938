import { inspect } from "node:util";
import {
  checkChoice,
  checkFunction,
  checkInteger,
  checkOptions,
  checkString,
} from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { registerPortable } from "../../base/portable.js";
import { Clock } from "../engine/clock.js";
import type { AnyDefinition, ModelDefinition, NameOf, Shapes } from "./definition.js";
import { flatParticles } from "./flat-particles.js";
import type { DataRow, DustGenerator, Particles, ResolvedPars, Storage } from "./generator.js";
import { StateLayout, type Variable } from "./layout.js";
import { isRecord, observation, resolvePars } from "./values.js";

const LARGEST_STATE = 1e8;

function variablesOf(argument: string, shapes: Shapes): Variable[] {
  const entries: [string, readonly number[]][] = Array.isArray(shapes)
    ? shapes.map((name) => [name, []])
    : Object.entries(isRecord(shapes) ? shapes : {});
  if (entries.length === 0) {
    throw badArgument(argument, 'names, as ["S", "I"], or shapes, as {S: [], I: [4]}', shapes);
  }
  const seen = new Set(["__proto__"]);
  return entries.map(([name, shape]) => {
    if (seen.has(checkString(`${argument} name`, name))) {
      throw badArgument(argument, `free of repeats of '${name}'`, shapes);
    }
    seen.add(name);
    if (!Array.isArray(shape)) {
      const expected = "its dimensions: [] for one number, [4] for four";
      throw badArgument(`${argument}.${name}`, expected, shape, "Set values in 'initial'.");
    }
    return { name, shape: shape.map((n) => checkInteger(`${argument}.${name}`, n, { min: 1 })) };
  });
}

/** A model that keeps each particle as a flat run of doubles. */
class FlatModel implements DustGenerator {
  readonly name: string;
  readonly default_dt: number;
  readonly has_compare: boolean;
  readonly has_deterministic = true;
  readonly #fixedLayout: StateLayout | undefined;

  constructor(readonly definition: AnyDefinition) {
    const { name = "model", dt = 1, pars = {}, constant = [], state, data } = definition;
    this.name = checkString("name", name);
    this.default_dt = new Clock(dt).dt;
    this.has_compare = definition.compare_data !== undefined;
    checkFunction("initial", definition.initial);
    checkFunction("update", definition.update);
    for (const part of ["shared", "compare_data"] as const) {
      if (definition[part] !== undefined) checkFunction(part, definition[part]);
    }
    if (!isRecord(pars)) throw badArgument("pars", "an object of default values", pars);
    if (!Array.isArray(constant)) throw badArgument("constant", "an array of names", constant);
    for (const entry of constant) checkChoice("constant", entry, Object.keys(pars));
    if (this.has_compare && data === undefined) {
      throw new ArgumentError(
        `A model with 'compare_data' must list the columns that it reads, as data: ["cases"].`,
      );
    }
    if (data !== undefined && typeof data !== "function") variablesOf("data", data);
    if (typeof state !== "function") this.#fixedLayout = this.layout(pars);
  }

  resolvePars(given: object, current: ResolvedPars | undefined): ResolvedPars {
    return resolvePars(this.name, this.definition, given, current);
  }

  layout(pars: ResolvedPars): StateLayout {
    if (this.#fixedLayout) return this.#fixedLayout;
    const { state, zero_every = {} } = this.definition;
    const variables = variablesOf("state", typeof state === "function" ? state(pars) : state);
    const names = variables.map(({ name }) => name);
    if (!isRecord(zero_every)) throw badArgument("zero_every", "like {cases: 7}", zero_every);
    for (const [name, period] of Object.entries(zero_every)) {
      checkInteger(`zero_every.${checkChoice("zero_every", name, names)}`, period, { min: 1 });
    }
    const layout = new StateLayout(variables);
    if (layout.size <= LARGEST_STATE) return layout;
    throw badArgument("state", `at most ${LARGEST_STATE} numbers in all`, String(layout));
  }

  storageBytes(pars: ResolvedPars, nParticles: number): number {
    return this.layout(pars).size * nParticles * Float64Array.BYTES_PER_ELEMENT;
  }

  attach(pars: ResolvedPars, storage: Storage): Particles {
    return flatParticles(this.definition, this.layout(pars), pars, storage);
  }

  #columns(pars: ResolvedPars): Variable[] {
    const { data } = this.definition;
    return data ? variablesOf("data", typeof data === "function" ? data(pars) : data) : [];
  }

  dataColumns(pars: ResolvedPars): string[] {
    return this.#columns(pars).map(({ name }) => name);
  }

  prepareData(row: DataRow, pars: ResolvedPars): DataRow | null {
    const entries = this.#columns(pars).map((column) => {
      return [column.name, observation(column, row[column.name])] as const;
    });
    const observed = entries.some(([, value]) => [value].flat().some((x) => x !== null));
    return observed ? Object.fromEntries(entries) : null;
  }

  [display_symbol](): MimeBundle {
    const { pars = {}, data } = this.definition;
    const listed = Object.entries(pars).map(([name, value]) =>
      Number.isNaN(value) ? name : `${name} = ${describe(value)}`,
    );
    const varies = "depends on the parameters";
    return summaryBundle(
      `Model ${this.name}`,
      [],
      [
        ["parameters", listed.join(", ") || "none"],
        ["state", this.#fixedLayout?.toString() ?? varies],
        ["data", typeof data === "function" ? varies : this.dataColumns(pars).join(", ") || "none"],
        ["default dt", String(this.default_dt)],
      ],
    );
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

/**
 * Makes a model from its parameters, its state and its equations. It runs in systems and filters,
 * on threads and in tasks, and its types are inferred.
 */
export function dust_model<
  const State extends Shapes,
  Pars extends object = Record<never, never>,
  const Data extends Shapes = [],
  Shared = undefined,
>(definition: ModelDefinition<Pars, State, Data, Shared>): DustGenerator<Pars, NameOf<State>> {
  checkOptions("dust_model", definition, [
    "name",
    "pars",
    "constant",
    "state",
    "data",
    "dt",
    "zero_every",
    "shared",
    "initial",
    "update",
    "compare_data",
  ]);
  const model: DustGenerator = new FlatModel({ ...definition } as unknown as AnyDefinition);
  return model as DustGenerator<Pars, NameOf<State>>;
}

registerPortable({
  name: "DustModel",
  module: import.meta.url,
  type: FlatModel,
  save: (model: FlatModel) => model.definition,
  load: (definition) => new FlatModel(definition),
});
