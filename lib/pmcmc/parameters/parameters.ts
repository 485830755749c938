import { checkFunction, checkNumber, checkOptions } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError, badArgument, ByreError, describe, messageOf } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import { registerPortable } from "../../base/portable.js";
import type { Table } from "../../base/tables.js";
import { rnorm } from "../../random/index.js";
import { checkVersion, STORED_VERSION } from "../stored-version.js";
import { checkCovariance, type Matrix, type PmcmcCovariance } from "./covariance.js";
import { pmcmc_parameter, type PmcmcParameter } from "./parameter.js";
import { RandomWalk } from "./random-walk.js";
import { checkKnownNames, isList, toRecord, toVector, type PmcmcTheta } from "./theta.js";

export interface PmcmcParametersOptions<Name extends string, Pars> {
  /** Makes the model's parameters from the fitted values. Default: the values as they are. */
  transform?: ((theta: Record<Name, number>) => Pars) | null;
}

export interface PmcmcProposeOptions {
  /** Multiplies the covariance, so steps grow by its square root. Default 1. */
  scale?: number;
  /** A covariance to use in place of the proposal's own. `scale` is then ignored. */
  vcv?: PmcmcCovariance | null;
}

interface Definition<Name extends string = string, Pars = unknown> {
  parameters: readonly PmcmcParameter<Name>[];
  proposal: Matrix;
  transform: ((theta: Record<string, number>) => Pars) | null;
  /** Every parameter that `transform` takes, in order: its fixed value, or null if it is fitted. */
  values: Readonly<Record<string, number | null>>;
}

function logPriorOf({ name, prior }: PmcmcParameter, value: number): number {
  let density: unknown;
  try {
    density = prior === null ? 0 : prior(value);
  } catch (cause) {
    throw new ByreError(`The prior of '${name}' failed at ${value}: ${messageOf(cause)}`, {
      cause,
    });
  }
  if (typeof density === "number" && density < Infinity) return density;
  throw new ByreError(
    `The prior of '${name}' gives ${describe(density)} at ${value}. It must return a log density, ` +
      "which is -Infinity for an impossible value. Or keep that value out with 'min' and 'max'.",
  );
}

/** The parameters of a fit, with their proposal and their way into the model. */
export class PmcmcParameters<Name extends string = string, Pars = unknown> {
  readonly #definition: Definition<Name, Pars>;

  static {
    registerPortable<PmcmcParameters, Definition & { version: number }>({
      name: "PmcmcParameters",
      module: import.meta.url,
      type: PmcmcParameters,
      save: (value) => ({ version: STORED_VERSION, ...value.#definition }),
      load({ version, ...definition }) {
        checkVersion("a stored set of parameters", version);
        return new PmcmcParameters(definition);
      },
    });
  }

  constructor(definition: Definition<Name, Pars>) {
    this.#definition = definition;
  }

  /** Each parameter as it was declared. */
  get parameters(): readonly PmcmcParameter<Name>[] {
    return this.#definition.parameters;
  }

  /** The names, in the order of declaration. */
  names(): Name[] {
    return this.parameters.map(({ name }) => name);
  }

  /** The values that chains start from. */
  initial(): Record<Name, number> {
    return toRecord(
      this.names(),
      this.parameters.map(({ initial }) => initial),
    );
  }

  /** Each parameter's declared `mean`. */
  mean(): Record<Name, number> {
    return toRecord(
      this.names(),
      this.parameters.map(({ mean }) => mean),
    );
  }

  /** The covariance of the proposal, as an array of rows. */
  vcv(): number[][] {
    return this.#definition.proposal.map((row) => [...row]);
  }

  /** A table of name, min, max, discrete and integer. The last two are the same. */
  summary(): Table {
    return arquero().from(
      this.parameters.map(({ name, min, max, integer }) => {
        return { name, min, max, discrete: integer, integer };
      }),
    );
  }

  /** The sum of the log priors. Bounds are not checked. */
  prior(theta: PmcmcTheta<Name>): number {
    const vector = toVector("theta", theta, this.names());
    return this.parameters.reduce((sum, each, i) => sum + logPriorOf(each, vector[i]), 0);
  }

  /** A normal step from `theta`, rounded and reflected, drawn from the default generator. */
  propose(theta: PmcmcTheta<Name>, options: PmcmcProposeOptions = {}): Record<Name, number> {
    const { scale = 1, vcv } = checkOptions("propose", options, ["scale", "vcv"]);
    const names = this.names();
    const from = toVector("theta", theta, names);
    const stretch = vcv ? 1 : Math.sqrt(checkNumber("scale", scale, { min: 0 }));
    const walk = new RandomWalk(
      this.parameters,
      vcv ? checkCovariance("vcv", vcv, names) : this.vcv(),
    );
    return toRecord(names, walk.propose(from, () => rnorm(1)[0], stretch).theta);
  }

  /** The model's parameters at `theta`: any fixed values are put back, then it is transformed. */
  model(theta: PmcmcTheta<Name>): Pars {
    const { transform } = this.#definition;
    const values = this.values(theta);
    return transform ? transform(values) : (values as Pars);
  }

  /** What `transform` is given at `theta`: the fitted values with any fixed ones. */
  values(theta: PmcmcTheta<Name>): Record<string, number> {
    const names = this.names();
    const fitted = toRecord(names, toVector("theta", theta, names));
    return { ...this.#definition.values, ...fitted } as Record<string, number>;
  }

  /** These parameters with some held at given values. Their priors and proposal rows drop out. */
  fix<Fixed extends Name>(
    fixed: Readonly<Record<Fixed, number>>,
  ): PmcmcParameters<Exclude<Name, Fixed>, Pars> {
    if (typeof fixed !== "object" || fixed === null || isList(fixed)) {
      throw badArgument("fixed", `values by name, such as {${this.names()[0]}: 1}`, fixed);
    }
    checkKnownNames("fixed", Object.keys(fixed), this.names());
    for (const [name, value] of Object.entries(fixed)) checkNumber(`fixed.${name}`, value);
    const { parameters, proposal, transform, values } = this.#definition;
    const left = [...parameters.keys()].filter((i) => !Object.hasOwn(fixed, parameters[i].name));
    if (left.length === 0) {
      throw new ArgumentError("'fixed' names every parameter. Leave at least one to fit.");
    }
    return new PmcmcParameters({
      parameters: left.map((i) => parameters[i] as PmcmcParameter<Exclude<Name, Fixed>>),
      proposal: checkMoves(left.map((i) => left.map((j) => proposal[i][j]))),
      transform,
      values: { ...values, ...fixed },
    });
  }

  [display_symbol](): MimeBundle {
    const { parameters, proposal, values } = this.#definition;
    const rows = parameters.map(({ name, initial, min, max, integer, prior }, i) => [
      integer ? `${name} (integer)` : name,
      ...[initial, min, max, Number(Math.sqrt(proposal[i][i]).toPrecision(3))].map(String),
      prior ? "given" : "flat",
    ]);
    const fixed = Object.entries(values).filter(([, value]) => value !== null);
    return summaryBundle(
      "Parameters to fit",
      ["name", "initial", "min", "max", "proposal sd", "prior"],
      rows,
      fixed.length > 0 ? [`Fixed: ${fixed.map((entry) => entry.join(" = ")).join(", ")}`] : [],
    );
  }
}

function checkMoves(proposal: Matrix): Matrix {
  if (proposal.some((row, i) => row[i] > 0)) return proposal;
  throw new ArgumentError("'proposal' is all zeros, so no parameter could ever move.");
}

function checkDeclarations<Name extends string>(given: unknown): PmcmcParameter<Name>[] {
  const entries = typeof given === "object" && given !== null ? Object.entries(given) : [];
  if (entries.length === 0 || !entries.every(([, each]) => typeof each?.name === "string")) {
    throw badArgument("parameters", "an array of one or more pmcmc_parameter(…)", given);
  }
  const seen = new Set<string>();
  return entries.map(([key, { name, initial, ...options }]) => {
    if (!Array.isArray(given) && key !== name) {
      throw new ArgumentError(
        `'parameters' holds '${name}' under the key '${key}'. They must match.`,
      );
    }
    if (seen.has(name)) throw new ArgumentError(`'parameters' declares '${name}' twice.`);
    seen.add(name);
    return pmcmc_parameter(name, initial, options);
  });
}

/** Gathers the parameters to fit, with the covariance of the steps that chains propose. */
export function pmcmc_parameters<Name extends string, Pars = Record<Name, number>>(
  parameters: readonly PmcmcParameter<Name>[] | Readonly<Record<string, PmcmcParameter<Name>>>,
  proposal: PmcmcCovariance,
  options: PmcmcParametersOptions<Name, Pars> = {},
): PmcmcParameters<Name, NoInfer<Pars>> {
  const { transform = null } = checkOptions("pmcmc_parameters", options, ["transform"]);
  if (transform !== null) checkFunction("transform", transform);
  const declared = checkDeclarations<Name>(parameters);
  const names = declared.map(({ name }) => name);
  return new PmcmcParameters({
    parameters: declared,
    proposal: checkMoves(checkCovariance("proposal", proposal, names)),
    transform,
    values: Object.fromEntries(names.map((name) => [name, null])),
  });
}
