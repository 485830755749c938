/** Below this mean, walking up from 0 is quicker than setting up a rejection sampler. */
export const INVERSION_BELOW = 30;

/** 1/k, as far as a walk can go: the mass beyond is below 1e-36 at any mean that is inverted. */
export const RECIPROCAL = Float64Array.from({ length: 128 }, (_, k) => 1 / k);
