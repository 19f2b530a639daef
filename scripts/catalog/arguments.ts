import type { Checker } from "./checker.ts";

type Words = readonly string[];

/** One option with its value, or one path. */
export interface Argument {
  /** Undefined for a path. */
  option: string | undefined;
  value: string | undefined;
  words: string[];
}

/** Groups the words that follow a checker's name and subcommand. */
export function argumentsOf({ own }: Checker, words: Words): Argument[] {
  const rest = [...words];
  const all: Argument[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const isJoined = /^-\w[^=]/.test(word) && own.valued.test(word.slice(0, 2));
    const [, option, joined] = (isJoined ? /^(..)(.*)$/s : /^(-[^=]*)(?:=(.*))?$/s).exec(word) ?? [];
    const takesNext =
      option !== undefined && joined === undefined && (own.valued.test(option) || /^\d+$/.test(rest[0] ?? ""));
    const next = takesNext ? rest.splice(0, 1) : [];
    all.push({ option, value: option === undefined ? word : (joined ?? next[0]), words: [word, ...next] });
  }
  return all;
}

/** The arguments of a whole command. */
export function argumentsAfterProgram(checker: Checker, argv: Words): Argument[] {
  return argumentsOf(checker, argv.slice(programLength(checker)));
}

function programLength({ own }: Checker): number {
  return own.subcommands.length > 0 ? 2 : 1;
}

/** A whole command without the arguments that `isDropped`, and with others after its subcommand. */
export function withArguments(
  checker: Checker,
  argv: Words,
  isDropped: (each: Argument) => boolean,
  added: Words,
): string[] {
  const kept = argumentsAfterProgram(checker, argv).filter((argument) => !isDropped(argument));
  return [...argv.slice(0, programLength(checker)), ...added, ...kept.flatMap(({ words }) => words)];
}

/** A whole command with other options for what it prints. Those that match `kept` stay. */
export function withPrinting(checker: Checker, argv: Words, added: Words, kept?: RegExp): string[] {
  const isPrinting = ({ option = "" }: Argument): boolean => checker.own.printing.test(option) && !kept?.test(option);
  return withArguments(checker, argv, isPrinting, added);
}

/** Whether an argument says what to check. */
export function namesFiles({ own }: Checker, { option }: Argument): boolean {
  return option === undefined || own.selecting?.test(option) === true;
}

/** The file of settings that some arguments name. */
export function settingsNamedBy({ own }: Checker, args: readonly Argument[]): string | undefined {
  return args.findLast(({ option = "" }) => own.configuring.test(option))?.value;
}
