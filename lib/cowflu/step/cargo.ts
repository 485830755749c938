import { Binomial } from "../draws/binomial.js";
import { uniform } from "../draws/bits.js";
import { exponential } from "../draws/exponential.js";
import type { Herds } from "./herds.js";

/** The cows of one shipment. */
export class Cargo {
  cows = 0;
  E = 0;
  I = 0;
  R = 0;

  /** Whether a sample of `tested` cows, without replacement, holds an infectious one. */
  failsTest(tested: number): boolean {
    return this.I > 0 && uniform() >= chanceOfPassing(this.I, this.cows, tested);
  }
}

/** The chance that a sample of min(`tested`, `cows`) holds none of the `infectious` among them. */
export function chanceOfPassing(infectious: number, cows: number, tested: number): number {
  if (infectious === 0) return 1;
  if (infectious + tested > cows) return 0;
  // The hypergeometric is symmetric in the two, so the product runs over the smaller.
  const larger = Math.max(infectious, tested);
  let chance = 1;
  for (let i = Math.min(infectious, tested) - 1; i >= 0; i--) chance *= 1 - larger / (cows - i);
  return chance;
}

/** Fills shipments in one region, where each cow goes with one chance. */
export class Loader {
  private readonly taken: Binomial;
  /** Times an exponential and rounded down, the cows that are passed over before one is taken. */
  private readonly spacing: number;

  constructor(chance: number) {
    this.taken = new Binomial(chance);
    this.spacing = Math.min(-1 / Math.log1p(-chance), 2 ** 40);
  }

  load(cargo: Cargo, herds: Herds, slot: number): void {
    const { taken } = this;
    if (herds.isNaive(slot)) {
      cargo.E = cargo.I = cargo.R = 0;
      cargo.cows = taken.draw(herds.cows(slot));
    } else {
      cargo.E = taken.draw(herds.E(slot));
      cargo.I = taken.draw(herds.I(slot));
      cargo.R = taken.draw(herds.R(slot));
      cargo.cows = taken.draw(herds.S(slot)) + cargo.E + cargo.I + cargo.R;
    }
  }

  /**
   * Fills an empty cargo with a draw that is conditioned on not being empty. With the herd lined
   * up as E, I, R, S, the first cow taken has a truncated geometric place, which is a geometric
   * one modulo the herd's size. The cows behind it are free.
   */
  loadSome(cargo: Cargo, herds: Herds, slot: number): void {
    const N = herds.cows(slot);
    const first = (Math.floor(exponential() * this.spacing) % N) | 0;
    if (herds.isNaive(slot)) {
      cargo.cows = 1 + this.taken.draw(N - first - 1);
      return;
    }
    const endE = herds.E(slot);
    const endI = endE + herds.I(slot);
    const endR = endI + herds.R(slot);
    cargo.E = this.takeBetween(0, endE, first);
    cargo.I = this.takeBetween(endE, endI, first);
    cargo.R = this.takeBetween(endI, endR, first);
    cargo.cows = this.takeBetween(endR, N, first) + cargo.E + cargo.I + cargo.R;
  }

  private takeBetween(start: number, end: number, first: number): number {
    if (first >= end) return 0;
    return first >= start ? 1 + this.taken.draw(end - first - 1) : this.taken.draw(end - start);
  }
}
