// What a run leaves: its record, its output, and a sandbox's result.

import { posix } from "node:path";
import { z } from "zod";
import type { SandboxRecord } from "../../src/model/schemas/manifest.ts";
import { sampleSchema } from "../../src/model/schemas/manifest.ts";
import { SECRET } from "../../src/model/schemas/plan.ts";
import { withoutCredentials } from "../packages/uv-log.ts";
import type { Sandbox } from "../runners/runner.ts";

export const END_BYTES = 4096;
/** For an output that is needed whole. It is escaped twice on its way, and Node holds no string of twice this length. */
export const MAX_OUTPUT_BYTES = 256 * 2 ** 20;

/** The two ends of an output. `tail` is empty when `head` is all of it. */
export const excerptSchema = z.object({ head: z.string(), tail: z.string(), cutBytes: z.int() });
type Excerpt = z.infer<typeof excerptSchema>;

/** What the harness reports of every run of a command, whichever kind of measurement started it. */
export const runRecordSchema = sampleSchema.extend({
  seconds: z.number().nonnegative(),
  /** The limit that it passed, in seconds or bytes. */
  killed: z.object({ cause: z.enum(["time", "memory"]), limit: z.number() }).nullable(),
  /** Whether the kernel killed something for memory meanwhile; null where it does not say. */
  oomKilled: z.boolean().nullable(),
  /** gVisor inflates peaks, and by more for one checker than for another. */
  peakInflated: z.boolean(),
  output: excerptSchema,
});
export type RunRecord = z.infer<typeof runRecordSchema>;

/** The CPU time that other processes used, or a hypervisor took, during some runs; null where the kernel hides it. */
export const backgroundSchema = z.object({ seconds: z.number(), cpuSeconds: z.number().nullable() });
export type Background = z.infer<typeof backgroundSchema>;

/** A record before it is stamped. */
export type SandboxResult = Omit<SandboxRecord, "formatVersion" | "finishedAt"> & {
  /** Where the checker chose them. They are not stored. */
  checkedFiles?: string[];
};

export const NO_RESULT: SandboxResult = {
  snapshot: null,
  probe: null,
  failure: null,
  eviction: null,
  warnings: [],
  samples: [],
  log: "",
  checkerSeconds: 0,
};

export function logOf({ head, tail, cutBytes }: Excerpt): string {
  return cutBytes === 0 ? head + tail : `${head}\n[typeclock cut ${cutBytes} bytes here]\n${tail}`;
}

/** The same cut as the harness makes, for text that is already here. */
export function excerptOf(text: string): Excerpt {
  const bytes = Buffer.from(text);
  if (bytes.length <= 2 * END_BYTES) return { head: text, tail: "", cutBytes: 0 };
  const [head, tail] = [bytes.subarray(0, END_BYTES).toString(), bytes.subarray(-END_BYTES).toString()];
  return { head, tail, cutBytes: bytes.length - 2 * END_BYTES };
}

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
