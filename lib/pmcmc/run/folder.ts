import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { checkString } from "../../base/check.js";
import { ArgumentError, codeOf, messageOf } from "../../base/errors.js";
import { pack } from "../../capture/pack.js";
import { unpack } from "../../capture/unpack.js";
import type { SavedAxes } from "../chain/likelihood.js";
import type { States } from "../chain/state.js";
import { assembleFit } from "../fit/assemble.js";
import type { PmcmcFit } from "../fit/fit.js";
import type { Inputs } from "../inputs.js";
import { ChainFiles } from "./chain-files.js";
import { differenceBetween, type Identity } from "./identity.js";
import { damaged, readBytes, readRecord, writeBytes, writeRecord } from "./records.js";

const MANIFEST = "pmcmc.json";
const INPUTS = "inputs.bin";
const OWN_FILE =
  /^(pmcmc\.json|inputs\.bin|tasks\.json|chain-\d+\.(json|samples))(\.[\da-f-]+\.tmp)?$/;

interface Manifest {
  seed: number;
  identity: Identity;
  /** The working directory of the process that packed the inputs, relative to the folder. */
  base: string;
}

function noFitIn(path: string): ArgumentError {
  return new ArgumentError(
    `There is no fit in ${resolve(path)}. Give the folder of a checkpoint or of pmcmc_chains_prepare.`,
  );
}

function ownFiles(path: string): string[] {
  return readdirSync(path).filter((name) => OWN_FILE.test(name));
}

/** The folder in which a fit's chains save themselves, in whatever processes they run. */
export class FitFolder {
  /** The files of every chain, in order. */
  readonly chains: readonly ChainFiles[];

  private constructor(
    readonly path: string,
    readonly inputs: Inputs,
    readonly axes: SavedAxes,
  ) {
    this.chains = inputs.initial.map((_, i) => new ChainFiles(path, i + 1));
  }

  /** The folder for these inputs: a new one, or one where the same fit has already begun. */
  static establish(where: string, inputs: Inputs, identity: Identity, axes: SavedAxes): FitFolder {
    const path = resolve(where);
    try {
      mkdirSync(path, { recursive: true });
    } catch (error) {
      throw new ArgumentError(
        `Cannot make a folder for the chains at ${path}: ${messageOf(error)}`,
      );
    }
    const stored = readRecord<Manifest>(join(path, MANIFEST));
    const seed = inputs.control.seed ?? stored?.seed ?? inputs.seed;
    const folder = new FitFolder(path, { ...inputs, seed }, axes);
    const difference = stored
      ? (differenceBetween({ ...stored.identity, seed: stored.seed }, { ...identity, seed }) ??
        folder.#chainThatDiffers())
      : ownFiles(path).some((name) => !name.endsWith(".tmp")) && `its ${MANIFEST} is gone`;
    if (difference) {
      throw new ArgumentError(
        `${path} holds another fit: ${difference}. Choose another folder, or remove that fit ` +
          "with pmcmc_chains_cleanup. pmcmc_partial gives the samples that it has.",
      );
    }
    const base = relative(path, process.cwd()).split(sep).join("/");
    writeRecord<Manifest>(join(path, MANIFEST), { seed, identity, base });
    return folder;
  }

  /** A folder whose inputs were stored. */
  static async open(where: string): Promise<FitFolder> {
    const path = resolve(checkString("path", where));
    const manifest = readRecord<Manifest>(join(path, MANIFEST));
    if (!manifest) throw noFitIn(path);
    const file = join(path, INPUTS);
    try {
      const { axes, ...inputs } = await unpack<Inputs & { axes: SavedAxes }>(readBytes(file), {
        base: resolve(path, manifest.base),
      });
      return new FitFolder(
        path,
        { ...inputs, control: { ...inputs.control, checkpoint: path } },
        axes,
      );
    } catch (error) {
      const cause =
        codeOf(error) === "ENOENT" ? "it is missing" : messageOf(error).replace(/\.$/, "");
      throw damaged(
        file,
        cause,
        "The call that made the folder writes it again, and loses no sample.",
      );
    }
  }

  /** Deletes a fit's own files, and then the folder if that leaves it empty. */
  static remove(path: string): void {
    if (!existsSync(checkString("path", path)) || ownFiles(path).length === 0) throw noFitIn(path);
    for (const name of ownFiles(path)) rmSync(join(path, name), { force: true });
    if (readdirSync(path).length === 0) rmdirSync(path);
  }

  /** Lets other processes run the chains, and read the fit, from the folder alone. */
  storeInputs(): this {
    const { control, ...inputs } = this.inputs;
    const stored = { ...inputs, control: { ...control, checkpoint: null }, axes: this.axes };
    writeBytes(join(this.path, INPUTS), pack(stored, { name: "the fit" }).bytes);
    return this;
  }

  /** Each chain's state as last saved. */
  states(): States {
    return this.chains.map((files) => files.latest());
  }

  /** The numbers of the chains that have steps to go. */
  unfinished(): number[] {
    const { n_steps } = this.inputs.control;
    return this.states().flatMap((state, i) => ((state?.step ?? 0) < n_steps ? i + 1 : []));
  }

  /** The fit, or some chains of it, as far as it has been saved. */
  fit(numbers?: readonly number[]): PmcmcFit {
    const chains = numbers?.map((number) => this.chains[number - 1]) ?? this.chains;
    const outputs = chains.flatMap((files) => files.read() ?? []);
    return assembleFit(this.inputs, this.axes, outputs);
  }

  #chainThatDiffers(): string | null {
    const { initial, control } = this.inputs;
    for (const state of this.states().filter((each) => each !== null)) {
      const start = initial[state.chain - 1];
      if (String(start) !== String(state.initial)) {
        return `chain ${state.chain} started at ${state.initial.join(", ")}, not ${start.join(", ")}`;
      }
      if (state.step > control.n_steps) {
        return `chain ${state.chain} has made ${state.step} steps, and n_steps is ${control.n_steps}`;
      }
    }
    return null;
  }
}
