import type { Config } from "../../src/model/schemas/axes.ts";
import type { Command, PlannedTarget } from "../../src/model/schemas/plan.ts";
import type { Checker } from "../catalog/checker.ts";
import { UsageError } from "../errors.ts";
import type { SourceLayout } from "./layout.ts";

/** What a release checks of a target's workspace. */
export function checkedBy(checker: Checker, version: string | null, layout: SourceLayout): SourceLayout {
  const paths = layout.notebooks && !checker.readsNotebooks(version) ? layout.notebooks.otherPaths : layout.paths;
  return { ...layout, paths };
}

/** How a release of a checker is run on a target. */
export function commandOf(
  checker: Checker,
  version: string | null,
  config: Config,
  target: SourceLayout & Pick<PlannedTarget, "own">,
): Command {
  const own = config === "own" ? target.own?.commands?.[checker.name] : undefined;
  if (own) {
    const found = checker.settings(version).find((place) => target.own?.settings.includes(place));
    return { ...own, settings: own.settings ?? found ?? null };
  }
  const layout = checkedBy(checker, version, target);
  if (layout.paths.length === 0)
    throw new UsageError(
      `${checker.label} cannot read notebooks, and there is nothing else to check. Choose other checkers with --tool.`,
    );
  const unreadNotebooks = checker.readsNotebooks(version) ? undefined : layout.notebooks?.files;
  const command = checker.command({ ...layout, config, version });
  return unreadNotebooks ? { ...command, checks: { unreadNotebooks } } : command;
}
