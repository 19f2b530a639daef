import { join } from "node:path";
import { difference } from "d3-array";
import { formatCount } from "../../src/model/rules/phrases.ts";
import type { Lock, PlannedTarget } from "../../src/model/schemas/plan.ts";
import { UsageError } from "../errors.ts";
import { walk } from "../host/files.ts";
import type { Interpreter } from "../runners/runner.ts";
import {
  checkFileCount,
  covers,
  fitsCommand,
  isUtf8File,
  layoutOf,
  type SourceLayout,
  sourcesOfWheel,
} from "./layout.ts";
import type { PackageRequest } from "./request.ts";
import type { Resolver } from "./resolver.ts";
import { describeSelection, narrows, selected } from "./selection.ts";
import { shortList } from "./wording.ts";

/** What is checked of a package. Whatever a selection leaves out stays in the workspace, to be imported. */
export async function wheelLayout(
  { name, builtIn, selection, besideFolder }: Omit<PackageRequest, "pin">,
  wheel: Lock,
  interpreter: Interpreter,
  resolver: Resolver,
): Promise<SourceLayout & Pick<PlannedTarget, "selection" | "notes">> {
  const wanted = selection && narrows(selection) ? selection : undefined;
  const asBuiltIn = builtIn && { paths: [name], namespaces: false, notes: [] };
  if (asBuiltIn && !wanted) return asBuiltIn;

  const isLeftOut = covers(builtIn?.without ?? []);
  const [files, unreadable] = await resolver.unpack(wheel, interpreter, async (folder) => {
    const sources = sourcesOfWheel(await walk(folder)).filter((file) => !isLeftOut(file));
    return [sources, sources.filter((file) => !isUtf8File(join(folder, file)))];
  });
  if (files.length === 0) {
    throw new UsageError(
      `The wheel of ${name} holds no Python source (.py or .pyi files), so there is nothing to check. Choose a package that has some.`,
    );
  }
  const matching = wanted ? selected(files, wanted) : files;
  // Patterns that fit nothing here were meant for the folder.
  const part = matching.length === files.length || (matching.length === 0 && besideFolder) ? undefined : wanted;
  if (asBuiltIn && !part) return asBuiltIn;
  const checked = difference(part ? matching : files, unreadable);
  const flags = part ? describeSelection(part) : "Leaving out what is not UTF-8";
  if (checked.size === 0)
    throw new UsageError(
      `${flags} leaves no file of ${name}. Patterns start at the top of its wheel: ${shortList(files)}.`,
    );
  checkFileCount(checked.size, name);
  const rest = files.filter((file) => !checked.has(file));
  const layout = layoutOf([...checked], rest);
  if (!fitsCommand(layout.paths))
    throw new UsageError(`${flags} leaves more single files of ${name} than a command can name. Choose whole folders.`);
  const notes =
    unreadable.length > 0 ? [`Left out (not UTF-8, which checkers cannot read): ${shortList(unreadable)}.`] : [];
  if (!part) return { ...layout, notes };
  notes.push(
    `Chose ${formatCount(checked.size, "file")}, with ${flags}: ${shortList(layout.paths)}.`,
    `Importable but not checked, ${formatCount(rest.length, "file")}: ${shortList(layout.importable ?? [])}.`,
  );
  return { ...layout, selection: { include: [...part.include], exclude: [...part.exclude] }, notes };
}
