import { checkChoice, checkString } from "../base/check.js";
import { ScopedState } from "../base/scoped-state.js";
import { checkNamed } from "./action.js";
import { type Change, localChange, withChange } from "./change.js";
import type { Local } from "./handle.js";
import { bindPatched, Patch } from "./patch.js";

const CATEGORIES = ["LC_COLLATE", "LC_CTYPE", "LC_MONETARY", "LC_NUMERIC", "LC_TIME"] as const;

/** What a locale governs: sorting, letter case, money, other numbers, or dates. */
export type LocaleCategory = (typeof CATEGORIES)[number];

/** Locales by category, each as "de-DE", "de_DE.UTF-8" or "C". */
export type LocaleValues = Partial<Record<LocaleCategory, string>>;

const locales = new ScopedState<LocaleValues>({});

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Gives a built-in the scope's locale as its argument `at`, when the caller gives none. */
function defaulting(target: () => object, key: string, at: number, category: LocaleCategory) {
  const fill = (args: unknown[]): unknown[] => {
    const money = (args[at + 1] as Intl.NumberFormatOptions | undefined)?.style === "currency";
    const locale = locales.get()[money ? "LC_MONETARY" : category];
    if (locale !== undefined) args[at] ??= locale === "C" ? "en-US" : locale;
    return args;
  };
  return new Patch(target as () => Record<string, Method>, key, (original) => {
    return new Proxy(original, {
      apply(method, self, args) {
        const plain = key === "localeCompare" && args[1] == null && locales.get()[category] === "C";
        if (!plain) return Reflect.apply(method, self, fill(args));
        return Number(String(self) > String(args[0])) - Number(String(self) < String(args[0]));
      },
      construct: (type, args, derived) => Reflect.construct(type, fill(args), derived),
    });
  });
}

const PATCHES = [
  defaulting(() => String.prototype, "localeCompare", 1, "LC_COLLATE"),
  defaulting(() => Intl, "Collator", 0, "LC_COLLATE"),
  defaulting(() => String.prototype, "toLocaleLowerCase", 0, "LC_CTYPE"),
  defaulting(() => String.prototype, "toLocaleUpperCase", 0, "LC_CTYPE"),
  defaulting(() => Number.prototype, "toLocaleString", 0, "LC_NUMERIC"),
  defaulting(() => BigInt.prototype, "toLocaleString", 0, "LC_NUMERIC"),
  defaulting(() => Intl, "NumberFormat", 0, "LC_NUMERIC"),
  defaulting(() => Date.prototype, "toLocaleString", 0, "LC_TIME"),
  defaulting(() => Date.prototype, "toLocaleDateString", 0, "LC_TIME"),
  defaulting(() => Date.prototype, "toLocaleTimeString", 0, "LC_TIME"),
  defaulting(() => Intl, "DateTimeFormat", 0, "LC_TIME"),
];

/** The language tag for a locale as R or Intl spells it, or undefined if Node lacks it. */
function tagOf(locale: string): string | undefined {
  const tag = locale.replace(/[.@].*/, "").replaceAll("_", "-");
  if (tag === "C" || tag === "POSIX") return "C";
  try {
    return Intl.DateTimeFormat.supportedLocalesOf(tag)[0];
  } catch {
    return undefined;
  }
}

/** The locale that is in force for a category: the scope's, or else the one Node started with. */
export function get_locale(category: LocaleCategory): string {
  const scoped = locales.get()[checkChoice("category", category, CATEGORIES)];
  return scoped ?? locales.run({}, () => Intl.Collator().resolvedOptions().locale);
}

function setLocale(values: LocaleValues): Change<LocaleValues> {
  const next = { ...locales.get() };
  const old: LocaleValues = {};
  for (const [name, locale] of checkNamed("new", values, '{LC_TIME: "en-GB"}')) {
    const category = checkChoice("category", name, CATEGORIES);
    const tag = tagOf(checkString(category, locale));
    old[category] = get_locale(category);
    if (tag) next[category] = tag;
    else console.warn(`Warning: the locale '${locale}' is not available, so ${name} is unchanged.`);
  }
  return { ...bindPatched(locales, next, PATCHES), value: old };
}

/** Runs `code` with these as the default locales of `Intl`, `localeCompare` and `toLocale…`. */
export function with_locale<R>(values: LocaleValues, code: () => R): R {
  return withChange(() => setLocale(values), code);
}

/** Sets default locales until the scope ends. `value` has the old ones. */
export function local_locale(values: LocaleValues): Local<LocaleValues> {
  return localChange(() => setLocale(values));
}

function setCollate(locale: string): Change<string> {
  const { value, undo } = setLocale({ LC_COLLATE: checkString("new", locale) });
  return { value: value.LC_COLLATE!, undo };
}

/** Runs `code` with `localeCompare` sorting as `locale` does. "C" compares code units. */
export function with_collate<R>(locale: string, code: () => R): R {
  return withChange(() => setCollate(locale), code);
}

/** Sets the sorting locale until the scope ends. `value` is the old one. */
export function local_collate(locale: string): Local<string> {
  return localChange(() => setCollate(locale));
}
