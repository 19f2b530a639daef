// uv turns whatever a project declares into a pylock.toml, which names each package's files and their hashes.

import { readFile, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { parse, stringify } from "smol-toml";
import { z } from "zod";
import type { Host } from "../../host/context.ts";
import { inScratchFolder } from "../../host/files.ts";
import type { ProcessResult } from "../../host/process.ts";
import type { Interpreter } from "../../runners/runner.ts";
import type { Resolver } from "../resolver.ts";
import type { Wanted } from "./lists.ts";
import { manifestOf } from "./uv-settings.ts";

const fileSchema = z.looseObject({ path: z.string().optional(), hashes: z.record(z.string(), z.string()).optional() });
const pylockSchema = z.looseObject({
  packages: z
    .array(
      z
        .looseObject({ version: z.string(), wheels: z.array(fileSchema), vcs: z.looseObject({}) })
        .extend({ sdist: fileSchema, archive: fileSchema, directory: fileSchema })
        .partial()
        .extend({ name: z.string() }),
    )
    .default([]),
});
export type Pylock = z.infer<typeof pylockSchema>;
export type LockedPackage = Pylock["packages"][number];

export interface UvCall {
  resolver: Resolver;
  interpreter: Interpreter;
  host: Host;
  /** Whether packages without a wheel are built, which runs their code. */
  builds: boolean;
}

/** `path` is where it lies, since the paths in it start there. */
export function parsePylock(text: string, path: string): Pylock {
  const pylock = pylockSchema.parse(parse(text));
  for (const { wheels = [], sdist, archive, directory } of pylock.packages)
    for (const file of [...wheels, sdist, archive, directory])
      if (file?.path !== undefined) file.path = resolve(dirname(path), file.path);
  return pylock;
}

export function filesOf({ wheels = [], sdist, archive }: LockedPackage): z.infer<typeof fileSchema>[] {
  return [...wheels, sdist ?? [], archive ?? []].flat();
}

/** Resolves requirements. It returns uv's log if that fails. */
export function compile(
  lines: readonly string[],
  wanted: Pick<Wanted, "uv" | "options">,
  { excludes, alone }: { excludes: readonly string[]; alone: boolean },
  call: UvCall,
): Promise<Pylock | string> {
  // Only a pyproject.toml's requirements follow its sources, and only a requirements file's may go without a name.
  const isNamed = (line: string): boolean => /^[\w.-]+(\[.*?\])? ?([<>=!~(;@]|$)/.test(line);
  const constraints = wanted.options.flatMap((line) => (line.startsWith("-c ") ? line.slice(3) : []));
  const files = {
    "pyproject.toml": manifestOf(lines.filter(isNamed), wanted, call.host),
    "others.txt": [...lines.filter((line) => !isNamed(line)), "-c constraints.txt"].join("\n"),
    "constraints.txt": constraints.join("\n"),
    "excludes.txt": excludes.join("\n"),
  };
  const args = ["compile", "pyproject.toml", "others.txt", "--excludes", "excludes.txt", "-o", "pylock.toml"];
  return withFiles(files, [...args, ...(alone ? ["--no-deps"] : [])], call, async ({ exitCode, stderr }, folder) => {
    const path = join(folder, "pylock.toml");
    return exitCode === 0 ? parsePylock(await readFile(path, "utf8"), path) : stderr;
  });
}

/** Installs into a folder or, without one, only says what it would install. The settings hold the indexes' passwords. */
export function install(
  pylock: Pylock,
  wanted: Pick<Wanted, "uv" | "options">,
  into: string | undefined,
  call: UvCall,
): Promise<ProcessResult> {
  const files = { "pyproject.toml": manifestOf([], wanted, call.host), "pylock.toml": stringify(pylock) };
  // Never symbolic links, whatever the user's uv.toml says: uv's cache may be cleaned.
  const target =
    into === undefined ? ["--dry-run", "--target", "empty"] : ["--link-mode", "hardlink", "--target", into];
  return withFiles(files, ["install", "-r", "pylock.toml", ...target], call, async (result) => result);
}

function withFiles<T>(
  files: Record<string, string>,
  args: readonly string[],
  { resolver, interpreter, builds }: UvCall,
  read: (result: ProcessResult, folder: string) => Promise<T>,
): Promise<T> {
  return inScratchFolder(async (folder) => {
    for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
    return read(await resolver.uv(["pip", ...args, ...(builds ? [] : ["--no-build"])], interpreter, folder), folder);
  });
}
