import { uniform } from "../draws/bits.js";
import { binomialLaw } from "../draws/laws.js";
import { Tables } from "../draws/tables.js";

/** `Tables` draws from fewer trials than this by one look-up, so their law need not add. */
const FEW = 64;

/** The cows that a shipment takes from a group of them. Each region's law is at its position. */
export class Cargo extends Tables {
  constructor(private readonly chances: readonly number[]) {
    super([0, 1].flatMap((fewest) => chances.map((chance) => binomialLaw(chance, fewest))));
  }

  /**
   * For a few cows (at least one), a region's law conditioned on taking some. For many it is the
   * plain law, and an empty shipment is left for the caller to mend.
   */
  notEmpty(region: number, cows: number): number {
    return region + (this.chances.length & ((cows - FEW) >> 31));
  }

  /** The place, from 0, of the first to be taken among `cows`, given that one is. */
  firstTaken(region: number, cows: number): number {
    const logLeft = Math.log1p(-this.chances[region]);
    const place = Math.log1p(uniform() * Math.expm1(cows * logLeft)) / logLeft;
    return Math.min(cows - 1, place | 0);
  }

  /** Those taken from `cows` in a line, if the first to be taken is at that place from its front. */
  drawFrom(region: number, cows: number, first: number): number {
    if (first >= cows) return 0;
    return first < 0 ? this.draw(region, cows) : 1 + this.draw(region, cows - first - 1);
  }
}
