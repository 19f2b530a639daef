import { stringify } from "smol-toml";
import type { Host } from "../../host/context.ts";
import { runProcess } from "../../host/process.ts";
import { IndexUnreachable } from "../resolver.ts";
import type { UvSettings } from "./declarations/declared.ts";
import type { Wanted } from "./lists.ts";
import { mergeSettings } from "./project.ts";

/** The settings that say where packages come from and which are chosen. Others could name a program or a cache. */
export const KEPT =
  /^(find-links|no-index|index-strategy|keyring-provider|native-tls|system-certs|allow-insecure-host|prerelease|resolution|exclude-newer(-package)?|(constraint|override|exclude)-dependencies|dependency-metadata)$/;

/** A pyproject.toml that holds only these requirements and the project's indexes, so that uv has nothing to build. */
export function manifestOf(
  dependencies: readonly string[],
  { uv, options }: Pick<Wanted, "uv" | "options">,
  { env }: Pick<Host, "env">,
): string {
  const all: UvSettings = { ...Object(uv.pip), ...uv };
  const filled = (address: string): string =>
    address.replace(/\$\{(\w+)(?::-(.*?))?\}/g, (_, variable, fallback) => {
      const value = env[variable] || fallback;
      if (value !== undefined) return value;
      throw new IndexUnreachable(
        `The address of one of the project's indexes needs ${variable}, which is not set. Set it, or give --env.`,
      );
    });
  const values = (name: string): string[] =>
    [
      ...[all[name] ?? []].flat().map(String),
      ...options.flatMap((line) => (line.startsWith(`--${name} `) ? line.slice(name.length + 3) : [])),
    ].map(filled);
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
export async function pipIndexes({ env, signal }: Host): Promise<string[]> {
  const { stdout } = await runProcess(["python3", "-I", "-m", "pip", "config", "list"], { env, signal, cwd: "/" });
  return [...stdout.matchAll(/^(?:global|install|:env:)\.((?:extra-)?index-url)='(.*)'$/gm)].flatMap(
    ([, name, urls = ""]) => (urls.match(/https?:[^\s\\]+/g) ?? []).map((url) => `--${name} ${url}`),
  );
}
