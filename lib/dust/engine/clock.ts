import { checkNumber } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";

/** How far a time may be from where it should be: the square root of machine epsilon. */
export const TIME_TOLERANCE = Math.sqrt(Number.EPSILON);

/** The grid of times. The engine counts whole steps from time 0, so rounding never builds up. */
export class Clock {
  /** dt is numerator/denominator, and one of the two is 1. */
  readonly numerator: number;
  readonly denominator: number;
  readonly dt: number;

  constructor(dt: number) {
    const whole = checkNumber("dt", dt, { above: 0 }) >= 1 ? dt : 1 / dt;
    if (!(Math.abs(whole - Math.round(whole)) <= TIME_TOLERANCE)) {
      throw badArgument("dt", "a whole number or the reciprocal of one, such as 2 or 1 / 4", dt);
    }
    this.numerator = dt >= 1 ? Math.round(whole) : 1;
    this.denominator = dt >= 1 ? 1 : Math.round(whole);
    this.dt = this.numerator / this.denominator;
  }

  timeAt(step: number): number {
    return (step * this.numerator) / this.denominator;
  }

  nearestStep(name: string, time: number): number {
    const step = Math.round((checkNumber(name, time) * this.denominator) / this.numerator) + 0;
    if (Number.isSafeInteger(step)) return step;
    throw badArgument(name, "within 2^53 steps of time 0", time);
  }

  /** The step that starts at `time`, which must be on the grid. */
  stepAt(name: string, time: number): number {
    const step = this.nearestStep(name, time);
    if (Math.abs(this.timeAt(step) - time) <= TIME_TOLERANCE) return step;
    throw badArgument(name, `a multiple of dt (${this.dt})`, time);
  }
}
