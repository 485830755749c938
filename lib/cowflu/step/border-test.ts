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
