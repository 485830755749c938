import { monotonic } from "../timing.js";

/** How long a worker may still have nothing to do. */
export class IdleTimer {
  #since: number | null = null;

  constructor(public limit: number) {}

  /** The whole limit, while the timer is not running. */
  get remaining(): number {
    return Math.max(0, this.limit - (this.#since === null ? 0 : monotonic() - this.#since));
  }

  /** Starts it unless it is running. */
  start(): void {
    this.#since ??= monotonic();
  }

  clear(): void {
    this.#since = null;
  }
}
