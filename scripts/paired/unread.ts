// Whether a change is only to files that the check cannot read, so that there is nothing to time.

import { readFileSync } from "node:fs";
import { basename, extname, resolve } from "node:path";
import { valuesOf } from "../catalog/settings/formats.ts";
import { isReadByCheckers } from "../catalog/settings/needs.ts";
import { treeOf } from "../plan/folder/tree.ts";
import { attempt } from "../plan/imports/finder.ts";
import { isNotebook, isSource } from "../plan/layout.ts";
import { mypySettings } from "../plan/own/check.ts";
import { isFolder } from "../plan/request.ts";
import { differenceOf } from "./git/difference.ts";
import type { GitContext } from "./git/repository.ts";
import type { VersusRequest } from "./request.ts";

/** What is written for people, or for their CI. */
const PROSE = /\.(md|mdx|rst|adoc)$|(^|\/)(\.github\/|(README|LICEN[CS]E|AUTHORS|NOTICE|CHANGE\w+)[^/]*$)/i;
/** It has no ending, as a script or a link to a folder may not. */
const BARE_NAME = /^[a-z_][^.]*$/;

/** False wherever that is in doubt. */
export async function changesNothingRead(request: VersusRequest, context: GitContext): Promise<boolean> {
  const { a, config, isChange, before, targets } = request;
  const [[first] = [], [second]] = [before ?? [], targets];
  const top = first?.revision?.top;
  if (!isChange || !top || !second || !isFolder(first) || !isFolder(second)) return false;
  if (first.folder !== second.folder || first.env !== second.env || `${first.with}` !== `${second.with}`) return false;

  const [earlier, later] = [
    await differenceOf(context, top, first.revision),
    await differenceOf(context, top, second.revision),
  ];
  const tree = await treeOf(top, context.signal);
  const stateOf = ({ files }: typeof earlier, name: string): string | null =>
    files.has(name) ? (files.get(name)?.id ?? null) : "as on disk";
  const changed = [
    ...[...earlier.files.keys(), ...later.files.keys()].filter(
      (name) => stateOf(earlier, name) !== stateOf(later, name),
    ),
    ...(second.revision ? [] : earlier.untracked.filter((name) => tree.has(name))),
  ];
  if (changed.some((name) => isReadByCheckers(name) || BARE_NAME.test(basename(name)))) return false;

  const textOf = (path: unknown): string => attempt(() => readFileSync(String(path), "utf8")) ?? "";
  const textsOf = (isWanted: (name: string) => boolean): string[] =>
    [...tree].flatMap(([name, entry]) => (isWanted(name) ? textOf(entry) : []));
  const words = [...a.flags, ...(second.command?.args.flatMap((each) => each.words) ?? []), second.requirements ?? ""];
  const given = [...words, ...words.map((word) => textOf(resolve(second.folder, word.replace(/^@|^-.*=/, ""))))];
  const isNamed = (name: string, texts: string[]): boolean => texts.some((text) => text.includes(basename(name)));
  const [prose, data] = [changed.filter((name) => PROSE.test(name)), changed.filter((name) => !PROSE.test(name))];
  if (changed.some((name) => isNamed(name, words))) return false;

  // A plugin may run the project's code, and that may open any data, or a changelog for its version.
  const [, settings] = await mypySettings(second);
  const hasPlugin = valuesOf(settings, "plugins").length > 0 || a.flags.some((flag) => flag.startsWith("--config"));
  if (config === "own" && a.checker.name === "mypy" && hasPlugin) {
    const sources = textsOf((name) => isSource(name) && basename(name) !== "setup.py");
    return data.length === 0 && !prose.some((name) => isNamed(name, sources));
  }
  const all = [
    ...given,
    ...textsOf(
      (name) => isReadByCheckers(name) && !isSource(name) && !isNotebook(name) && !/\.lock$|ignore$/.test(name),
    ),
  ];
  return !data.some((name) => isNamed(name, all) || (extname(name) !== "" && isNamed(`*${extname(name)}`, all)));
}
