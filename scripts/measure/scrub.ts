import { posix } from "node:path";
import { SECRET } from "../../src/model/schemas/plan.ts";
import { withoutCredentials } from "../packages/uv-log.ts";
import type { Sandbox } from "../runners/runner.ts";

/** Rewrites the machine's paths in a checker's output relative to the sandbox, and takes passwords and the `variables` out. */
export function scrubber(
  { root, image, python }: Pick<Sandbox, "root" | "image" | "python">,
  { workspace = "workspace", variables = [] }: { workspace?: string; variables?: readonly NodeJS.Dict<string>[] } = {},
): (text: string) => string {
  const prefix = posix.dirname(posix.dirname(python));
  const places: [string, string][] = [
    [`${root}/${workspace}/`, ""],
    [`${root}/${workspace}`, "."],
    [image, "<image>"],
    [root, "<sandbox>"],
    [`${prefix}/lib`, "<python>/lib"],
    [`${prefix}/bin`, "<python>/bin"],
  ];
  // Some checkers reach the same places from the workspace with `..`, or print them as URLs.
  const spellings = places.flatMap(([path, name]): [string, string][] => {
    const relative = posix.relative(`${root}/${workspace}`, path);
    const isOutside = /^(\.\.\/)+[^.]/.test(relative);
    return [...(isOutside ? [relative] : []), path, encodeURI(path)].map((spelling) => [spelling, name]);
  });
  // pyrefly lists every folder above the workspace, in quotes.
  for (let above = posix.dirname(root); above !== "/"; above = posix.dirname(above)) {
    spellings.push([`"${above}"`, '"<above>"']);
  }
  const secrets = variables
    .flatMap((each) => Object.entries(each).flatMap(secretsIn))
    .sort((a, b) => b.length - a.length);
  spellings.push(...secrets.map((secret): [string, string] => [secret, SECRET]));
  return (text) => withoutCredentials(spellings.reduce((result, [path, name]) => result.replaceAll(path, name), text));
}

/** A short value is a word or a number that may stand anywhere in a log, so it counts only as a password. */
function secretsIn([name, value = ""]: [string, string | undefined]): string[] {
  const passwords = [
    /(pass(word|wd)?|pwd|secret|token|key)$/i.test(name) ? value : "",
    /:\/\/[^:/]*:(.+)@/.exec(value)?.[1] ?? "",
  ];
  // Python prints a line break, a quote or a backslash in another way, so the parts between those count too.
  const parts = [value, ...value.split(/[\n'\\]/)].filter((part) => part.length >= 8);
  return [...parts, ...passwords.filter((password) => password.length >= 4)];
}
