// uv turns whatever a project declares into a pylock.toml, which names each package's files and their hashes.

import { writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { parse, stringify } from "smol-toml";
import { z } from "zod";
import type { Environment, Host } from "../../host/context.ts";
import { inScratchFolder } from "../../host/files.ts";
import { memoize } from "../../host/memoize.ts";
import { type ProcessResult, runProcess } from "../../host/process.ts";
import type { Interpreter } from "../../runners/runner.ts";
import type { PlanContext } from "../package-target.ts";
import { IndexUnreachable } from "../resolver.ts";
import type { UvSettings } from "./declarations/declared.ts";
import type { Wanted } from "./lists.ts";
import { mergeSettings } from "./project.ts";

const fileSchema = z.looseObject({ path: z.string().optional(), hashes: z.record(z.string(), z.string()).optional() });
const packageSchema = z
  .looseObject({ version: z.string(), wheels: z.array(fileSchema), vcs: z.looseObject({}) })
  .extend({ sdist: fileSchema, archive: fileSchema, directory: fileSchema })
  .partial()
  .extend({ name: z.string() });
const pylockSchema = z.looseObject({ packages: z.array(packageSchema).default([]) });
export type Pylock = z.infer<typeof pylockSchema>;
export type LockedFile = z.infer<typeof fileSchema>;

export interface UvCall extends PlanContext {
  interpreter: Interpreter;
  /** Whether packages without a wheel are built, which runs their code. */
  builds: boolean;
}

/** Where packages come from. This holds the indexes' passwords. */
type Origins = Pick<Wanted, "uv" | "options">;

export interface Limits {
  excludes?: readonly string[];
  /** Leaves out dependencies. */
  alone?: boolean;
}

/** `path` is where it lies, since the paths in it start there. */
export function parsePylock(text: string, path: string): Pylock {
  const pylock = pylockSchema.parse(parse(text));
  for (const { wheels = [], sdist, archive, directory } of pylock.packages)
    for (const file of [...wheels, sdist, archive, directory])
      if (file?.path !== undefined) file.path = resolve(dirname(path), file.path);
  return pylock;
}

export function filesOf({ wheels = [], sdist, archive }: z.infer<typeof packageSchema>): LockedFile[] {
  return [...wheels, sdist ?? [], archive ?? []].flat();
}

/** Resolves requirements. It returns uv's log if that fails. */
export async function compile(lines: string[], query: Origins & Limits, call: UvCall): Promise<Pylock | string> {
  const { options, excludes = [], alone } = query;
  // Only a pyproject.toml's requirements follow its sources, and only a requirements file's may go without a name.
  const isNamed = (line: string): boolean => /^[\w.-]+(\[.*?\])? ?([<>=!~(;@]|$)/.test(line);
  const constraints = options.flatMap((line) => (line.startsWith("-c ") ? line.slice(3) : []));
  const files = {
    "pyproject.toml": manifestOf(lines.filter(isNamed), query, call.host.env),
    "others.txt": [...lines.filter((line) => !isNamed(line)), "-c constraints.txt"].join("\n"),
    "constraints.txt": constraints.join("\n"),
    "excludes.txt": excludes.join("\n"),
  };
  const args = ["compile", "pyproject.toml", "others.txt", "--excludes", "excludes.txt", "-o", "pylock.toml"];
  const { exitCode, stdout, stderr, folder } = await pip([...args, ...(alone ? ["--no-deps"] : [])], files, call);
  return exitCode === 0 ? parsePylock(stdout, join(folder, "pylock.toml")) : stderr;
}

/** Installs into a folder or, without one, only says what it would install. */
export function install(pylock: Pylock, origins: Origins, call: UvCall, into?: string): Promise<ProcessResult> {
  const files = { "pyproject.toml": manifestOf([], origins, call.host.env), "pylock.toml": stringify(pylock) };
  // Never symbolic links, whatever the user's uv.toml says: uv's cache may be cleaned.
  const target =
    into === undefined ? ["--dry-run", "--target", "empty"] : ["--link-mode", "hardlink", "--target", into];
  return pip(["install", "-r", "pylock.toml", ...target], files, call);
}

/** Runs `uv pip` in a scratch folder with these files. */
function pip(args: string[], files: Record<string, string>, call: UvCall): Promise<ProcessResult & { folder: string }> {
  const argv = ["pip", ...args, ...(call.builds ? [] : ["--no-build"])];
  return inScratchFolder(async (folder) => {
    for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
    return { ...(await call.resolver.uv(argv, call.interpreter, folder)), folder };
  });
}

/** The settings that say where packages come from and which are chosen. Others could name a program or a cache. */
export const KEPT =
  /^(find-links|no-index|index-strategy|keyring-provider|native-tls|system-certs|allow-insecure-host|prerelease|resolution|exclude-newer(-package)?|(constraint|override|exclude)-dependencies|dependency-metadata)$/;

/** A pyproject.toml that holds only these requirements and the project's indexes, so that uv has nothing to build. */
function manifestOf(dependencies: readonly string[], { uv, options }: Origins, env: Environment): string {
  const all: UvSettings = { ...Object(uv.pip), ...uv };
  const filled = (address: string): string =>
    address.replace(/\$\{(\w+)(?::-(.*?))?\}/g, (_, variable, fallback) => {
      const value = env[variable] || fallback;
      if (value !== undefined) return value;
      throw new IndexUnreachable(
        `The address of one of the project's indexes needs ${variable}, which is not set. Set it, or give --env.`,
      );
    });
  const values = (name: string): string[] => {
    const given = options.flatMap((line) => (line.startsWith(`--${name} `) ? line.slice(name.length + 3) : []));
    return [all[name] ?? [], given].flat().map((value) => filled(String(value)));
  };
  const urls = [...values("extra-index-url"), ...values("index-url")];
  const named = (uv.index ?? []).map((each) => ({ ...each, url: filled(each.url) })).filter(({ url }) => url);
  const [fallback] = values("index-url");
  // The project's main index is an ordinary one too, or the user's UV_DEFAULT_INDEX would take its place.
  const { index = [] } = mergeSettings([{ index: [...named, ...urls.map((url) => ({ url }))] }]);
  const isRemote = (source: Record<string, unknown>): boolean => !("path" in source || "workspace" in source);
  const sources = Object.entries(uv.sources ?? {}).flatMap(([name, each]) => {
    const remote = each.filter(isRemote).map(({ extra: _extra, group: _group, ...source }) => source);
    return remote.length > 0 ? [[name, remote.some(({ marker }) => marker) ? remote : remote.slice(0, 1)]] : [];
  });
  const settings = {
    ...Object.fromEntries(Object.entries(all).filter(([key]) => KEPT.test(key))),
    ...(values("no-index").length > 0 && all["no-index"] !== false && { "no-index": true }),
    "find-links": values("find-links"),
    index: [...index, ...(fallback && !index.some((each) => each.default) ? [{ url: fallback, default: true }] : [])],
    sources: Object.fromEntries(sources),
  };
  return stringify({ project: { name: "your-project", version: "0", dependencies }, tool: { uv: settings } });
}

/** The indexes on the web that pip is set up for, as options. uv does not read them, and would ask the public one. */
export const pipIndexes = memoize(async ({ env, signal }: Host): Promise<string[]> => {
  const { stdout } = await runProcess(["python3", "-I", "-m", "pip", "config", "list"], { env, signal, cwd: "/" });
  return [...stdout.matchAll(/^(?:global|install|:env:)\.((?:extra-)?index-url)='(.*)'$/gm)].flatMap(
    ([, name, urls = ""]) => (urls.match(/https?:[^\s\\]+/g) ?? []).map((url) => `--${name} ${url}`),
  );
});
