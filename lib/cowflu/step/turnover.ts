import type { Binomial } from "../draws/binomial.js";
import type { Herds } from "./herds.js";

/** Births and deaths: each cow dies, and each bears a susceptible calf, at the same chance. */
export function turnOver(herds: Herds, event: Binomial): void {
  const { slotOf } = herds.layout;
  for (let herd = 0; herd < slotOf.length; herd++) {
    const slot = slotOf[herd];
    const N = herds.cows(slot);
    let S = N;
    let deaths = 0;
    if (!herds.isNaive(slot)) {
      S = herds.S(slot);
      const E = event.draw(herds.E(slot));
      const I = event.draw(herds.I(slot));
      const R = event.draw(herds.R(slot));
      deaths = E + I + R;
      if (deaths > 0) herds.addInfected(slot, 0 - E, 0 - I, 0 - R);
    }
    deaths += event.draw(S);
    herds.addCows(slot, event.draw(N) - deaths);
  }
}
