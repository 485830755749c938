import { isAlive, type ProcessIdentity } from "../../../context/process-identity.js";
import type { Documents } from "../../../context/store/documents.js";
import { UnreadableError } from "../../../context/store/files.js";

/**
 * Says which process is a queue's runner. Taking over from a dead one adds the next numbered term
 * and replaces nothing, so there is no moment at which two can both think that they have won.
 */
export class RunnerLock {
  constructor(private readonly terms: Documents<{ holder: ProcessIdentity | null }>) {}

  /** The live runner, or null. */
  holder(term: number = this.#latest()): ProcessIdentity | null {
    try {
      const holder = this.terms.get(String(term))?.holder;
      return holder && isAlive(holder) ? holder : null;
    } catch (error) {
      if (error instanceof UnreadableError) return null;
      throw error;
    }
  }

  /** Makes a process the runner unless another is, and says whether it now is. */
  acquire(candidate: ProcessIdentity): boolean {
    const last = this.#latest();
    if (!this.holder(last) && this.terms.add(String(last + 1), { holder: candidate })) {
      for (const term of this.terms.names()) if (Number(term) < last) this.terms.delete(term);
    }
    return this.holder()?.pid === candidate.pid;
  }

  release(): void {
    const term = this.#latest();
    if (this.holder(term)?.pid === process.pid) this.terms.set(String(term), { holder: null });
  }

  #latest(): number {
    return Math.max(0, ...this.terms.names().map(Number).filter(Number.isInteger));
  }
}
