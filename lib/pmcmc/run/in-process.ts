import { setImmediate as nextTurn } from "node:timers/promises";
import { Chain, startChain } from "../chain/chain.js";
import { Likelihood } from "../chain/likelihood.js";
import type { ChainOutput, ChainState } from "../chain/state.js";
import { assembleFit, checkRoom } from "../fit/assemble.js";
import type { PmcmcFit } from "../fit/fit.js";
import type { Inputs } from "../inputs.js";
import { ChainFiles } from "./chain-files.js";
import type { FitFolder } from "./folder.js";
import { adviceIfStopped, withProgress, type ShowProgress } from "./progress.js";

/** How long one chain runs before the others, and the event loop, get a turn. */
const TURN_MS = 40;

/** Saving waits at least this long, and long enough that it takes a small share of the time. */
const SAVE_EVERY_MS = 1000;
const SAVING_SHARE = 0.02;

function outputOf({ state, rows }: Chain): ChainOutput {
  return { state, blocks: rows.blocks() };
}

/**
 * Chains that take turns on one filter in this process. They advance together, so a run that is
 * stopped leaves chains that can be compared. With a folder, samples stay in memory only until saved.
 */
export class LocalChains {
  readonly #likelihood: Likelihood;
  readonly #running: { chain: Chain; files: ChainFiles | null; savedAt: number }[] = [];

  constructor(
    private readonly inputs: Inputs,
    private readonly folder: FitFolder | null,
    private readonly signal: AbortSignal | undefined,
    n_threads?: number | null,
  ) {
    this.#likelihood = new Likelihood(inputs, signal, n_threads);
  }

  /** Runs the chains with these numbers to their ends, from wherever the folder has them. */
  async run(numbers: readonly number[], progress = this.inputs.control.progress): Promise<void> {
    const files = numbers.map((number) => this.folder && new ChainFiles(this.folder.path, number));
    const saved = files.map((each) => each?.read() ?? null);
    const states = saved.map((output) => output?.state ?? null);
    // Reading the samples through finds damage now, and not after hours of further steps.
    for (const output of saved) for (const _block of output?.blocks ?? []);

    const { n_steps } = this.inputs.control;
    await withProgress(
      { n_steps, progress },
      states,
      adviceIfStopped(this.inputs),
      async (show) => {
        try {
          for (const [i, number] of numbers.entries())
            await this.#begin(number, files[i], states[i]);
          await this.#takeTurns(show);
        } finally {
          this.#likelihood.release();
          this.#save();
        }
      },
    );
  }

  /** The fit so far, or null before the first chain has begun. */
  fit(): PmcmcFit | null {
    this.#save();
    if (this.folder) return this.folder.fit();
    const { axes } = this.#likelihood;
    return (
      axes &&
      assembleFit(
        this.inputs,
        axes,
        this.#running.map(({ chain }) => outputOf(chain)),
      )
    );
  }

  async #begin(number: number, files: ChainFiles | null, saved: ChainState | null): Promise<void> {
    this.signal?.throwIfAborted();
    const state = saved ?? (await startChain(this.inputs, number, this.#likelihood));
    if (!this.folder) checkRoom(this.inputs, this.#likelihood.axes!);
    const chain = new Chain(this.inputs, this.#likelihood, state);
    this.#running.push({ chain, files, savedAt: saved ? state.step : -1 });
  }

  async #takeTurns(show: ShowProgress): Promise<void> {
    const chains = this.#running.map(({ chain }) => chain);
    const states = chains.map(({ state }) => state);
    let saveDue = 0;
    for (;;) {
      const chain = chains.reduce((a, b) => (b.state.step < a.state.step ? b : a));
      if (chain.finished) return;
      this.signal?.throwIfAborted();
      const turnEnds = performance.now() + TURN_MS;
      do await chain.step();
      while (!chain.finished && performance.now() < turnEnds);

      const now = performance.now();
      if (now >= saveDue) {
        this.#save();
        const later = performance.now();
        saveDue = later + Math.max(SAVE_EVERY_MS, (later - now) / SAVING_SHARE);
      }
      show(states);
      await nextTurn();
    }
  }

  #save(): void {
    for (const each of this.#running) {
      const { chain, files } = each;
      if (!files || each.savedAt === chain.state.step) continue;
      files.write(outputOf(chain));
      chain.rows.clear();
      each.savedAt = chain.state.step;
    }
  }
}
