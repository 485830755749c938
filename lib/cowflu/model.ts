import { display_symbol, summaryBundle, type MimeBundle } from "../base/display.js";
import { badArgument } from "../base/errors.js";
import { registerPortable } from "../base/portable.js";
import type { DataRow, DustGenerator, Particles, Storage } from "../dust/model/generator.js";
import { StateLayout } from "../dust/model/layout.js";
import type { CowfluFixedInputs } from "./fixed-inputs.js";
import { cowflu_inputs, type CowfluPars, type ResolvedCowfluPars } from "./inputs.js";
import { DATA_COLUMN, readObservation, type Observation } from "./likelihood.js";
import { CowfluParticles } from "./particles.js";
import { VARIABLES, lengthOf, type CowfluVariable } from "./state.js";
import { Workspace } from "./step/workspace.js";

/** The cowflu model, for `dust_system_create` and `dust_filter_create`. */
export type CowfluModel = DustGenerator<
  CowfluPars,
  CowfluVariable,
  ResolvedCowfluPars,
  Observation
>;

const layouts = new WeakMap<CowfluFixedInputs, StateLayout<CowfluVariable>>();

class Cows implements CowfluModel {
  readonly name = "cows";
  readonly default_dt = 1;
  readonly has_compare = true;
  readonly has_deterministic = false;

  resolvePars(given: Partial<CowfluPars>, current?: ResolvedCowfluPars): ResolvedCowfluPars {
    const pars = { ...cowflu_inputs({ ...current, ...given } as CowfluPars) };
    const before = current?.inputs.n_herds_per_region;
    const after = pars.inputs.n_herds_per_region;
    if (before && before !== after && String(before) !== String(after)) {
      const fix = "Create a new system or filter for other herds.";
      throw badArgument("n_herds_per_region", "the same as before", after, fix);
    }
    return pars;
  }

  layout({ inputs }: ResolvedCowfluPars): StateLayout<CowfluVariable> {
    if (!layouts.has(inputs)) {
      const variables = VARIABLES.map((name) => ({
        name,
        shape: [lengthOf(name, inputs)],
        labels: name.endsWith("_region") ? (inputs.states ?? undefined) : undefined,
      }));
      layouts.set(inputs, new StateLayout(variables));
    }
    return layouts.get(inputs)!;
  }

  storageBytes({ inputs }: ResolvedCowfluPars, nParticles: number): number {
    return 4 * Workspace.of(inputs).herds.layout.words * nParticles;
  }

  attach(pars: ResolvedCowfluPars, storage: Storage): Particles<ResolvedCowfluPars, Observation> {
    return new CowfluParticles(pars, storage);
  }

  previews({ inputs }: ResolvedCowfluPars): boolean {
    return inputs.likelihood_choice === "survival";
  }

  dataColumns({ inputs }: ResolvedCowfluPars): readonly string[] {
    return [DATA_COLUMN[inputs.likelihood_choice]];
  }

  prepareData(row: DataRow, { inputs }: ResolvedCowfluPars): Observation | null {
    return readObservation(row, inputs);
  }

  [display_symbol](): MimeBundle {
    const rows = [
      ["state", VARIABLES.join(", ")],
      ["parameters", "from cowflu_inputs"],
      ["data", Object.values(DATA_COLUMN).join(" or ")],
    ];
    return summaryBundle("cows: H5N1 in dairy herds that trade cattle", [], rows);
  }
}

const model = Object.freeze(new Cows());

/**
 * The cowflu model of Rawson et al. (2025): a stochastic SEIR epidemic in herds that trade cattle
 * within and between regions. Its parameters come from `cowflu_inputs`.
 */
export function cows(): CowfluModel {
  return model;
}

registerPortable({
  name: "cows",
  module: import.meta.url,
  type: Cows,
  save: () => null,
  load: () => model,
});
