export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
}

/** The sample covariance, with divisor n − 1. */
export function covariance(x: ArrayLike<number>, y: ArrayLike<number> = x): number {
  const [meanX, meanY] = [mean(x), mean(y)];
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (x[i] - meanX) * (y[i] - meanY);
  return sum / (x.length - 1);
}

/** The discrete Fourier transform, in place. The length is a power of two. */
function fourier(re: Float64Array, im: Float64Array): void {
  const n = re.length;
  for (let i = 1, j = 0; i < n; i++) {
    let bit = n >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) [re[i], re[j], im[i], im[j]] = [re[j], re[i], im[j], im[i]];
  }
  for (let half = 1; half < n; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; a < n; a += 2 * half, b += 2 * half) {
        const x = re[b] * cos - im[b] * sin;
        const y = re[b] * sin + im[b] * cos;
        re[b] = re[a] - x;
        im[b] = im[a] - y;
        re[a] += x;
        im[a] += y;
      }
    }
  }
}

/** The autocovariance at every lag, with divisor n, averaged over chains of one length n. */
export function meanAutocovariance(chains: readonly Float64Array[]): Float64Array {
  const n = chains[0].length;
  const size = 2 ** Math.ceil(Math.log2(2 * n));
  const centred = (chain: Float64Array = new Float64Array()): Float64Array => {
    const padded = new Float64Array(size);
    const centre = mean(chain);
    padded.set(chain.map((x) => x - centre));
    return padded;
  };
  // Two chains go through at once: the real part of the autocovariance of a + ib is the sum of theirs.
  const power = new Float64Array(size);
  for (let c = 0; c < chains.length; c += 2) {
    const [re, im] = [centred(chains[c]), centred(chains[c + 1])];
    fourier(re, im);
    for (let k = 0; k < size; k++) power[k] += re[k] * re[k] + im[k] * im[k];
  }
  fourier(power, new Float64Array(size));
  return power.subarray(0, n).map((x) => x / (size * n * chains.length));
}
