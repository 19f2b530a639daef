// Whether a change is only to files that the check cannot read, so that there is nothing to time.

import { readFileSync, readlinkSync, statSync } from "node:fs";
import { basename, extname, join, relative, resolve } from "node:path";
import { group } from "d3-array";
import picomatch from "picomatch";
import { isReadByCheckers, valuesOf } from "../catalog/settings.ts";
import type { Host } from "../host/context.ts";
import { DATA_BYTES, linksOf, type Tree, treeOf } from "../plan/folder/tree.ts";
import { attempt, isInside } from "../plan/imports/finder.ts";
import { isNotebook, isSource } from "../plan/layout.ts";
import { mypySettings } from "../plan/own/given.ts";
import { isFolder } from "../plan/request.ts";
import { type Difference, differenceOf, LINK } from "./git/difference.ts";
import type { VersusRequest } from "./request.ts";

/** What is written for people, or for their CI. */
const PROSE =
  /\.(md|mdx|rst|adoc)$|^\.github\/workflows\/.*\.ya?ml$|(^|\/)(README|LICEN[CS]E|AUTHORS|NOTICE|CHANGES|CHANGELOG)(\.txt)?$/;
/** A script without an ending, a compiled module, or what an installer takes from a folder. */
const MAY_BE_CODE = /(^|\/)[a-z_][^./]*$|\.(so|pyd|whl|zip|tar\.gz)$/;

/** False wherever that is in doubt. */
export async function changesNothingRead(request: VersusRequest, context: Host): Promise<boolean> {
  const { a, config, isChange, before, targets } = request;
  const [[first] = [], [second]] = [before ?? [], targets];
  const top = first?.revision?.top;
  if (!isChange || !top || !second || !isFolder(first) || !isFolder(second)) return false;
  if (first.folder !== second.folder || first.env !== second.env || `${first.with}` !== `${second.with}`) return false;

  const earlier = await differenceOf(context, top, first.revision);
  const later = await differenceOf(context, top, second.revision);
  const tree = await treeOf(top, context.signal);
  const stateOf = ({ files }: Difference, name: string): string | null =>
    files.has(name) ? (files.get(name)?.id ?? null) : "as on disk";
  const names = [...earlier.files.keys(), ...later.files.keys()];
  const added = second.revision ? [] : earlier.untracked.filter((name) => tree.has(name));
  const edited = [...names.filter((name) => stateOf(earlier, name) !== stateOf(later, name)), ...added];
  const isLink = (name: string): boolean =>
    attempt(() => readlinkSync(join(top, name))) !== undefined ||
    [earlier, later].some(({ files }) => files.get(name)?.mode === LINK);
  const changed = withAliases(edited, linksOf(tree));
  if (edited.some(isLink) || changed.some((name) => isReadByCheckers(name) || MAY_BE_CODE.test(name))) return false;

  const [, settings] = await mypySettings(second, context);
  const words = [...a.flags, ...(second.command?.args.flatMap((each) => each.words) ?? []), second.requirements ?? ""];
  const paths = [...words, ...valuesOf(settings, "files")].map((word) =>
    resolve(second.folder, word.replace(/^@|^-.*=/, "")),
  );
  const isGiven = picomatch(paths.flatMap((path) => relative(top, path) || []).concat("."), { dot: true });
  if (changed.some((name) => isGiven(name) || isNamed(name, words))) return false;

  const textsOf = (isWanted: (name: string) => boolean): string[] =>
    [...tree.keys()].flatMap((name) => (isWanted(name) ? textOf(join(top, name)) : []));
  const data = changed.filter((name) => !PROSE.test(name));
  // A plugin may run the project's code, and that may open any data, or a changelog for its version.
  const hasPlugin = valuesOf(settings, "plugins").length > 0 || a.flags.some((flag) => flag.startsWith("--config"));
  if (config === "own" && a.checker.name === "mypy" && hasPlugin) {
    const sources = textsOf((name) => isSource(name) && basename(name) !== "setup.py");
    return data.length === 0 && !changed.some((name) => isNamed(name, sources));
  }

  const isSettings = (name: string): boolean =>
    isReadByCheckers(name) && !isSource(name) && !isNotebook(name) && !/\.lock$|ignore$/.test(name);
  const all = withIncluded([...paths.map(textOf), ...textsOf(isSettings)], top, tree);
  return !data.some((name) => isNamed(name, all) || (extname(name) !== "" && isNamed(`*${extname(name)}`, all)));
}

/** Adds the texts of the settings and lists that these name, directly or through others. */
function withIncluded(texts: readonly string[], top: string, tree: Tree): string[] {
  const includable = [...tree.keys()].filter((name) => /\.(json|txt|in|pip)$/.test(name));
  const unread = group(includable, (name) => basename(name));
  // An array's iterator also visits what is added meanwhile.
  const all = [...texts];
  for (const text of all)
    for (const word of text.split(/[\s"'=,:/\\]+/))
      for (const name of unread.get(word)?.splice(0) ?? []) all.push(textOf(join(top, name)));
  return all;
}

function isNamed(name: string, texts: readonly string[]): boolean {
  return texts.some((text) => text.includes(basename(name)));
}

function textOf(path: string): string {
  return attempt(() => (statSync(path).size > DATA_BYTES ? "" : readFileSync(path, "utf8"))) ?? "";
}

/** With the other names that links give these files. No name passes a link twice, so loops end. */
function withAliases(names: readonly string[], links: ReadonlyMap<string, string>): string[] {
  return names.flatMap((name) => [
    name,
    ...[...links].flatMap(([link, target]) =>
      isInside(name, target)
        ? withAliases([link + name.slice(target.length)], new Map([...links].filter(([, other]) => other !== target)))
        : [],
    ),
  ]);
}
