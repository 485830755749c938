/** Turns one group's log weights into a likelihood term and a choice of ancestors. */
export class Resampler {
  /** The effective sample size at the last weighing: (ΣW)² / ΣW². */
  ess = 0;
  /** False if every log weight was exactly 0, which is how a missing observation looks. */
  informative = false;
  readonly #cumulative: Float64Array;
  /** How many of the evenly spaced points fall at or below each particle's running sum. */
  readonly #reached: Int32Array;
  readonly #dropped: Int32Array;

  constructor(private readonly n: number) {
    this.#cumulative = new Float64Array(n);
    this.#reached = new Int32Array(n);
    this.#dropped = new Int32Array(n + 1);
  }

  /** The log of the mean weight of the particles from `first` on. NaN counts as impossible. */
  weigh(logWeights: Float64Array, first: number): number {
    const { n } = this;
    const cumulative = this.#cumulative;
    let largest = -Infinity;
    let informative = false;
    for (let i = 0; i < n; i++) {
      const logWeight = logWeights[first + i];
      if (logWeight > largest) largest = logWeight;
      if (logWeight !== 0) informative = true;
    }
    this.informative = informative;
    this.ess = informative ? 0 : n;
    if (!informative) return 0;
    if (!Number.isFinite(largest)) {
      // With nothing to choose by, the first particle takes all.
      cumulative.fill(1);
      return largest;
    }
    let total = 0;
    let squares = 0;
    for (let i = 0; i < n; i++) {
      const gap = logWeights[first + i] - largest;
      const weight = gap > -Infinity ? Math.exp(gap) : 0;
      cumulative[i] = total += weight;
      squares += weight * weight;
    }
    this.ess = (total * total) / squares;
    return largest + Math.log(total / n);
  }

  /**
   * Systematic resampling by the last weights, with the uniform draw `u`. A particle with offspring
   * stays where it is, and its other offspring take the places of particles with none. Which slot an
   * offspring gets has no bearing on its future. Returns the number of copies that this calls for.
   */
  resample(u: number, ancestors: Int32Array, first: number): number {
    const { n } = this;
    const cumulative = this.#cumulative;
    const reached = this.#reached;
    const dropped = this.#dropped;
    const total = cumulative[n - 1];
    const scale = n / total;
    // If this rounded up to 1, a first particle with no weight would claim a point.
    const lead = Math.min(1 - u, 1 - 2 ** -53);
    let nDropped = 0;
    for (let i = 0, before = 0; i < n; i++) {
      // Points k = 0, 1, … lie at (u + k)/scale. Rounding must never leave the last one unclaimed.
      const upTo = cumulative[i] === total ? n : Math.min(n, (cumulative[i] * scale + lead) | 0);
      reached[i] = upTo;
      ancestors[first + i] = i;
      // Counting by arithmetic spares a branch that no processor could predict.
      dropped[nDropped] = i;
      nDropped += (upTo - before - 1) >>> 31;
      before = upTo;
    }
    for (let i = 0, before = 0, next = 0; next < nDropped; before = reached[i++]) {
      for (let k = before + 1; k < reached[i]; k++) ancestors[first + dropped[next++]] = i;
    }
    return nDropped;
  }
}
