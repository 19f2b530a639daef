import { posix } from "node:path";
import type { Sandbox } from "../runners/runner.ts";
import type { Excerpt } from "./harness.ts";

const END_LENGTH = 4096;

export function logOf({ head, tail, cutBytes }: Excerpt): string {
  return cutBytes === 0 ? head + tail : `${head}\n[typeclock cut ${cutBytes} bytes here]\n${tail}`;
}

/** The same cut as the harness makes, for text that is already here. */
export function excerptOf(text: string): Excerpt {
  const bytes = Buffer.from(text);
  if (bytes.length <= 2 * END_LENGTH) return { head: text, tail: "", cutBytes: 0 };
  const [head, tail] = [bytes.subarray(0, END_LENGTH).toString(), bytes.subarray(-END_LENGTH).toString()];
  return { head, tail, cutBytes: bytes.length - 2 * END_LENGTH };
}

/** Rewrites the machine's paths in a checker's output relative to the sandbox. */
export function scrubber({
  root,
  image,
  python,
}: Pick<Sandbox, "root" | "image" | "python">): (text: string) => string {
  const prefix = posix.dirname(posix.dirname(python));
  const places: [string, string][] = [
    [`${root}/workspace/`, ""],
    [`${root}/workspace`, "."],
    [image, "<image>"],
    [root, "<sandbox>"],
    [`${prefix}/lib`, "<python>/lib"],
    [`${prefix}/bin`, "<python>/bin"],
  ];
  // Some checkers reach the same places from the workspace with `..`, or print them as URLs.
  const spellings = places.flatMap(([path, name]): [string, string][] => {
    const relative = posix.relative(`${root}/workspace`, path);
    const isOutside = /^(\.\.\/)+[^.]/.test(relative);
    return [...(isOutside ? [relative] : []), path, encodeURI(path)].map((spelling) => [spelling, name]);
  });
  // pyrefly lists every folder above the workspace, in quotes.
  for (let above = posix.dirname(root); above !== "/"; above = posix.dirname(above)) {
    spellings.push([`"${above}"`, '"<above>"']);
  }
  return (text) => spellings.reduce((result, [path, name]) => result.replaceAll(path, name), text);
}
