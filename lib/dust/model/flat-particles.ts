// A user's functions see a particle as an object with named fields. Looking those names up in a
// loop would cost more than most models do, so the few lines that move values in and out are written
// out for each model. V8 then sees one kind of object and one `update`, and inlines it.
import { suggest } from "../../base/check.js";
import { ByreError, describe } from "../../base/errors.js";
import { Clock } from "../engine/clock.js";
import type { AnyDefinition } from "./definition.js";
import type { Particles, ResolvedPars, Storage } from "./generator.js";
import type { PlacedVariable, StateLayout } from "./layout.js";

type Factory = (x: Float64Array) => Pick<Particles, "initial" | "advance" | "compare"> & {
  share(pars: ResolvedPars, shared: unknown): void;
};

/** About the most variables that a model can have and still be short enough for V8 to inline. */
const MOST_INLINED = 10;

function source({ zero_every = {} }: AnyDefinition, layout: StateLayout, clock: Clock): string {
  type Line = (key: string, variable: PlacedVariable) => string;
  const each = (single: Line, array: Line): string =>
    layout.variables
      .map((v) => (v.shape.length === 0 ? single : array)(`[${JSON.stringify(v.name)}]`, v))
      .join("\n");
  const arrays = (line: Line): string => each(() => "", line);
  const time = `(step * ${clock.numerator}) / ${clock.denominator}`;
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
  const checked = (caller: string, value: string, position: string): string =>
    `{ const value = x[at + ${position}] = +${value};
       if (value !== value) notNumber("${caller}", ${position}); }`;
  const store = (caller: string): string =>
    each(
      (key, { offset }) => checked(caller, `next${key}`, `${offset}`),
      (key, { offset, size }) => loop(size, checked(caller, `next${key}[i]`, `${offset} + i`)),
    );
  // `next.I = state.I.map(…)` is taken as a copy into the array that `next` began with.
  const call = (caller: string): string => `
    context.time = ${time};
    const returned = ${caller}(context);
    if (returned !== undefined) checkReturned("${caller}", returned);
    ${arrays(
      (key, { offset }) =>
        `if (next${key} !== after${key}) next${key} = refill(after${key}, next${key}, ${offset});`,
    )}`;
  // Objects that are made afresh, and go no further than inlined code, become registers. A model
  // that is not inlined does better to use one pair over and over.
  const create = "const state = new State(before), next = new State(after);";
  const afresh = layout.variables.length <= MOST_INLINED ? create : "";
  const begin = `
    const at = particle * ${layout.size};
    ${afresh}
    const context = { state, next, pars, shared, rng, time: NaN, dt: ${clock.dt} };`;
  const room = `{ ${arrays((key, { size }) => `${key}: new Float64Array(${size}),`)} }`;

  return `"use strict";
    const { initial, update, compare_data } = definition;
    const { notNumber, checkReturned, refill, notDensity, refuseOthers } = guards;
    function State(arrays) {
      ${each(
        (key) => `this${key} = NaN;`,
        (key) => `this${key} = arrays${key};`,
      )}
    }
    // The variables are on the prototype too, so that setting them up stops short of the guard.
    State.prototype = Object.create(refuseOthers, Object.getOwnPropertyDescriptors({
      ${layout.variables.map(({ name }) => `[${JSON.stringify(name)}]: null`)}
    }));
    return (x) => {
      const before = ${room}, after = ${room};
      ${create}
      let pars, shared;
      return {
        share(newPars, newShared) { pars = newPars; shared = newShared; },
        initial(particle, step, rng) {
          ${begin}
          ${each(
            (key) => `next${key} = 0;`,
            (key) => `(next${key} = after${key}).fill(0);`,
          )}
          ${call("initial")}
          ${store("initial")}
        },
        advance(particle, step, nSteps, rng) {
          ${begin}
          ${arrays((key) => `next${key} = after${key};`)}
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
          const at = particle * ${layout.size};
          ${afresh}
          ${load("state")}
          const density =
            compare_data({ state, pars, shared, data, rng, time: ${time}, dt: ${clock.dt} });
          return typeof density === "number" ? density : notDensity(density);
        },
      };
    };`;
}

/** What the written-out code calls when a model does something unusual. */
function guardsFor(layout: StateLayout): object {
  const names = layout.variables.map(({ name }) => name);
  return {
    /** Only an assignment to a name that the state lacks reaches this far up its prototypes. */
    refuseOthers: new Proxy(
      {},
      {
        set(_, name): never {
          const hint = suggest(String(name), names);
          throw new ByreError(`The model's 'state' has no variable '${String(name)}'.${hint}`);
        },
      },
    ),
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
  const setPars = (pars: ResolvedPars): void => share(pars, definition.shared?.(pars, dt));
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
