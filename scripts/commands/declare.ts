import {
  type Command,
  type CommandUnknownOpts,
  type InferOptions,
  InvalidArgumentError,
  Option,
  type OptionValues,
} from "@commander-js/extra-typings";
import { formatCommand } from "../../src/model/views/format.ts";
import { withoutSecretValues } from "../plan/own/command-line.ts";
import { printable } from "../terminal/table.ts";

type AnyOption = Option<string, unknown, unknown, unknown, boolean, unknown>;
type Given = { option: AnyOption; words: string[] };
type Parsed<Flags extends string, T> = Option<Flags, undefined, undefined, T>;

/** What commander makes of a list of options. */
export type ValuesOf<List, Values = object> = List extends readonly [
  Option<infer Flags, infer Preset, infer Default, infer Value, infer Mandatory, infer Choices>,
  ...infer Rest,
]
  ? ValuesOf<Rest, InferOptions<Values, Flags, Default, Value, Mandatory, Preset, Choices>>
  : Values;

/** Each command's options in the order in which they were typed, with their values as they were written. */
const typed = new WeakMap<object, Given[]>();

/** Adds options to a command, which then warns of any value that a later one replaces. */
export function withOptions<Args extends unknown[], const List extends readonly { flags: string }[]>(
  command: Command<Args>,
  options: List,
): Command<Args, ValuesOf<List> & OptionValues>;
export function withOptions(command: CommandUnknownOpts, options: readonly AnyOption[]): CommandUnknownOpts {
  const given: Given[] = [];
  typed.set(command, given);
  for (const option of options) {
    command.addOption(option).on(`option:${option.name()}`, (value?: string) => {
      const words = [`--${option.name()}`, ...(value === undefined ? [] : [value])];
      const repeats = Array.isArray(command.getOptionValue(option.attributeName()));
      const earlier = repeats ? undefined : given.find((each) => each.option === option);
      if (earlier && earlier.words[1] !== value) {
        const [ignored, taken] = [earlier, { option, words }].map((each) => formatCommand(shown(each)));
        const warning = `${words[0]} takes one value, so ${ignored} is ignored in favour of ${taken}.`;
        command.configureOutput().writeErr?.(`warning: ${printable(warning)}\n`);
      }
      if (earlier) earlier.words = words;
      else given.push({ option, words });
    });
  }
  return command;
}

/** Those of these options that the user gave, for a command that is suggested in turn. */
export function givenFlags(command: object, options: readonly AnyOption[]): string[] {
  const names = options.map(({ long }) => long);
  return (typed.get(command) ?? []).filter(({ option }) => names.includes(option.long)).flatMap(shown);
}

function shown({ option, words }: Given): string[] {
  return option.long === "--command" ? words.map(withoutSecretValues) : words;
}

/** `parse` gets the value and the option's name. */
export function parsed<Flags extends string, T>(
  flags: Flags,
  description: string,
  parse: (text: string, name: string) => T,
): Parsed<Flags, T> {
  return new Option(flags, description).argParser((text) => parse(text, flags.replace(/ .*/, "")));
}

/** An option with a fixed set of values, in any letter case. */
export function choice<Flags extends string, const T extends string>(
  flags: Flags,
  description: string,
  values: readonly T[],
): Parsed<Flags, T> {
  return new Option(flags, description).choices(values).argParser((text) => oneOf(values, text));
}

/** The same, but it may be given several times. */
export function choices<Flags extends string, const T extends string>(
  flags: Flags,
  description: string,
  values: readonly T[],
): Parsed<Flags, T[]> {
  return new Option(flags, description)
    .choices(values)
    .argParser<T[]>((text, previous = []) => [...previous, oneOf(values, text)]);
}

export function repeatable<Flags extends string>(flags: Flags, description: string): Parsed<Flags, string[]> {
  return new Option(flags, description).argParser<string[]>((text, previous = []) => [...previous, text]);
}

function oneOf<T extends string>(values: readonly T[], text: string): T {
  const value = values.find((each) => each === text.toLowerCase());
  if (value === undefined) throw new InvalidArgumentError(`Allowed choices are ${values.join(", ")}.`);
  return value;
}
