import type { Observed } from "../../random/log-density.js";
import type { Rng } from "../../random/rng.js";

/** Names of single numbers, as ["S", "I"], or each name's dimensions, as {S: [], I: [4]}. */
export type Shapes = readonly string[] | Readonly<Record<string, readonly number[]>>;

/** The names that some `Shapes` declare. */
export type NameOf<S extends Shapes> = S extends readonly string[] ? S[number] : keyof S & string;

type ValuesOf<S extends Shapes, Single, Many> = S extends readonly string[]
  ? { [Name in S[number]]: Single }
  : { -readonly [Name in keyof S]: S[Name] extends readonly [] ? Single : Many };

/** One particle's variables: a number each, or a flat array whose first dimension varies fastest. */
export type StateOf<S extends Shapes> = ValuesOf<S, number, Float64Array>;

/** The same, for reading only. */
export type FixedStateOf<S extends Shapes> = Readonly<ValuesOf<S, number, Readonly<Float64Array>>>;

/** What each function of a model is given. */
export interface ModelContext<Pars, Shared> {
  readonly pars: Readonly<Pars>;
  /** What the model's `shared` function worked out from the parameters. */
  readonly shared: Shared;
  /** This particle's own stream. Take every draw from it, so that a seed decides the results. */
  readonly rng: Rng;
  /** The time now. In `update`, that is the start of the step. */
  readonly time: number;
  readonly dt: number;
}

/** A discrete-time model, as `dust_model` takes it. */
export interface ModelDefinition<Pars, State extends Shapes, Data extends Shapes, Shared> {
  /** What messages and displays call it. Default "model". */
  name?: string;
  /** Each parameter with its default. A default of NaN means that it must be given. */
  pars?: Pars;
  /** Parameters that keep their first value when the others are updated. Default none. */
  constant?: readonly NoInfer<keyof Pars & string>[];
  /** The state variables, in order. Use a function if their sizes depend on the parameters. */
  state: State | ((pars: Readonly<Pars>) => State);
  /** The columns that `compare_data` reads, declared as `state` is. */
  data?: Data | ((pars: Readonly<Pars>) => Data);
  /** The step that is used when a system or filter gives none. Default 1. */
  dt?: number;
  /** Variables to zero on leaving each multiple of a whole period, as {weekly_cases: 7}. */
  zero_every?: NoInfer<Partial<Record<NameOf<State>, number>>>;
  /** Works out, before each run, values that all particles read. It must draw nothing. */
  shared?(pars: Readonly<Pars>, dt: number): Shared;
  /** Sets the first state by writing to `next`, which starts as zeros. */
  initial(context: ModelContext<Pars, Shared> & { readonly next: StateOf<State> }): void;
  /** Takes one step, by reading `state` and writing to `next`, which starts as a copy of it. */
  update(
    context: ModelContext<Pars, Shared> & {
      readonly state: FixedStateOf<State>;
      readonly next: StateOf<State>;
    },
  ): void;
  /** The log density of one row of data. It is not called if all of the row is missing. */
  compare_data?(
    context: ModelContext<Pars, Shared> & {
      readonly state: FixedStateOf<State>;
      readonly data: Readonly<ValuesOf<Data, Observed, readonly Observed[]>>;
    },
  ): number;
}

/** A definition as the engine sees it, once its own types have done their job. */
export type AnyDefinition = ModelDefinition<Record<string, unknown>, Shapes, Shapes, unknown>;
