// A user's functions see a particle as an object with named fields. Looking those names up in a
// loop would cost more than most models do, so the few lines that move values in and out are written
// out for each model. V8 then sees one kind of object and one `update`, and inlines it.
import { ByreError, describe } from "../../base/errors.js";
import { Clock } from "../engine/clock.js";
import type { AnyDefinition } from "./definition.js";
import type { Particles, ResolvedPars, Storage } from "./generator.js";
import type { PlacedVariable, StateLayout } from "./layout.js";

type Factory = (x: Float64Array) => Pick<Particles, "initial" | "advance" | "compare"> & {
  share(pars: ResolvedPars, shared: unknown): void;
};

function source({ zero_every = {} }: AnyDefinition, layout: StateLayout, clock: Clock): string {
  type Line = (key: string, variable: PlacedVariable) => string;
  const each = (single: Line, array: Line): string =>
    layout.variables
      .map((v) => (v.shape.length === 0 ? single : array)(`[${JSON.stringify(v.name)}]`, v))
      .join("\n");
  const loop = (size: number, line: string): string => `for (let i = 0; i < ${size}; i++) ${line}`;
  const due = ({ name }: PlacedVariable, line: string): string =>
    Object.hasOwn(zero_every, name)
      ? `if ((step * ${clock.numerator}) % ${zero_every[name]! * clock.denominator} === 0) ${line}`
      : "";

  const load = (to: string): string =>
    each(
      (key, { offset }) => `${to}${key} = x[at + ${offset}];`,
      (key, { offset, size }) => loop(size, `${to}${key}[i] = x[at + ${offset} + i];`),
    );
  const store = (caller: string): string => `${each(
    (key, { offset }) => `x[at + ${offset}] = next${key};`,
    (key, { offset, size }) => loop(size, `x[at + ${offset} + i] = next${key}[i];`),
  )}
    ${loop(layout.size, `if (x[at + i] !== x[at + i]) notNumber("${caller}", i);`)}`;
  // `next.I = state.I.map(…)` is taken as a copy into the array that `next` began with.
  const call = (caller: string): string => `
    context.time = (step * ${clock.numerator}) / ${clock.denominator};
    const returned = ${caller}(context);
    if (returned !== undefined) checkReturned("${caller}", returned);
    ${each(
      () => "",
      (key, { offset }) =>
        `if (next${key} !== own${key}) next${key} = refill(own${key}, next${key}, ${offset});`,
    )}`;
  const begin = `const at = particle * ${layout.size}; context.rng = rng;`;

  return `"use strict";
    const { initial, update, compare_data } = definition;
    const { notNumber, checkReturned, refill, notDensity } = guards;
    class State {
      constructor() {
        ${each(
          (key) => `this${key} = NaN;`,
          (key, { size }) => `this${key} = new Float64Array(${size});`,
        )}
        Object.seal(this);
      }
    }
    return (x) => {
      const state = new State(), next = new State(), own = { ...next };
      const context = {
        state, next, pars: null, shared: null, data: null, rng: null, time: NaN, dt: ${clock.dt},
      };
      return {
        share(pars, shared) { context.pars = pars; context.shared = shared; },
        initial(particle, step, rng) {
          ${begin}
          ${each(
            (key) => `next${key} = 0;`,
            (key) => `(next${key} = own${key}).fill(0);`,
          )}
          ${call("initial")}
          ${store("initial")}
        },
        advance(particle, step, nSteps, rng) {
          ${begin}
          ${each(
            () => "",
            (key) => `next${key} = own${key};`,
          )}
          ${load("next")}
          for (const end = step + nSteps; step < end; step++) {
            ${each(
              (key, v) => due(v, `next${key} = 0;`),
              (key, v) => due(v, `next${key}.fill(0);`),
            )}
            ${each(
              (key) => `state${key} = next${key};`,
              (key, { size }) => loop(size, `state${key}[i] = next${key}[i];`),
            )}
            ${call("update")}
          }
          ${store("update")}
        },
        compare(particle, step, data, rng) {
          ${begin}
          ${load("state")}
          context.time = (step * ${clock.numerator}) / ${clock.denominator};
          context.data = data;
          const density = compare_data(context);
          return typeof density === "number" ? density : notDensity(density);
        },
      };
    };`;
}

/** What the written-out code calls when a model does something unusual. */
function guardsFor(layout: StateLayout): object {
  return {
    notNumber(caller: string, position: number): never {
      throw new ByreError(`'${caller}' left ${layout.label(position)} as NaN or undefined.`);
    },
    checkReturned(caller: string, value: unknown): void {
      if (value instanceof Promise) {
        value.catch(() => {});
        throw new ByreError(`'${caller}' must not be async.`);
      }
      if (value?.constructor === Object || Array.isArray(value)) {
        throw new ByreError(`'${caller}' must write to 'next', not return ${describe(value)}.`);
      }
    },
    refill(own: Float64Array, values: ArrayLike<number>, position: number): Float64Array {
      if (values?.length !== own.length) {
        const { name } = layout.variableAt(position);
        throw new ByreError(
          `next.${name} must hold ${own.length} numbers, not ${describe(values)}.`,
        );
      }
      own.set(values);
      return own;
    },
    notDensity(value: unknown): never {
      throw new ByreError(`'compare_data' must return a log density, not ${describe(value)}.`);
    },
  };
}

const factories = new WeakMap<AnyDefinition, Map<string, Factory>>();
let compiled = 0;

function factoryFor(definition: AnyDefinition, layout: StateLayout, dt: number): Factory {
  const known = factories.get(definition) ?? new Map<string, Factory>();
  factories.set(definition, known);
  const key = `${dt} ${layout}`;
  if (!known.has(key)) {
    // V8 would share what it learns between two models with the same text; the number parts them.
    const text = `${source(definition, layout, new Clock(dt))} // ${compiled++}`;
    known.set(key, new Function("definition", "guards", text)(definition, guardsFor(layout)));
  }
  return known.get(key)!;
}

export function flatParticles(
  definition: AnyDefinition,
  layout: StateLayout,
  pars: ResolvedPars,
  { buffer, dt }: Storage,
): Particles {
  const x = new Float64Array(buffer);
  const { size } = layout;
  const { share, initial, advance, compare } = factoryFor(definition, layout, dt)(x);
  const setPars = (pars: ResolvedPars): void => share(pars, definition.shared?.(pars));
  setPars(pars);
  return {
    setPars,
    initial,
    advance,
    compare,
    copy(from, to) {
      if (size > 32) x.copyWithin(to * size, from * size, (from + 1) * size);
      else for (let i = 0; i < size; i++) x[to * size + i] = x[from * size + i];
    },
    read(particle, positions, out, offset) {
      for (let i = 0; i < positions.length; i++)
        out[offset + i] = x[particle * size + positions[i]];
    },
    write(particle, positions, values, offset) {
      for (let i = 0; i < positions.length; i++) {
        x[particle * size + positions[i]] = values[offset + i];
      }
    },
  };
}
