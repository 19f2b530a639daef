import { posix } from "node:path";
import { withoutCredentials } from "../packages/uv-log.ts";
import type { Sandbox } from "../runners/runner.ts";

/** Rewrites the machine's paths in a checker's output relative to the sandbox, and takes passwords and `secrets` out. */
export function scrubber(
  { root, image, python }: Pick<Sandbox, "root" | "image" | "python">,
  { workspace = "workspace", secrets = [] }: { workspace?: string; secrets?: readonly string[] } = {},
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
  spellings.push(...secrets.map((secret): [string, string] => [secret, "<secret>"]));
  return (text) => withoutCredentials(spellings.reduce((result, [path, name]) => result.replaceAll(path, name), text));
}
