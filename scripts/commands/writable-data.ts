import { join } from "node:path";
import type { CommandUnknownOpts } from "@commander-js/extra-typings";
import { z } from "zod";
import { CONFORMANCE, SAMPLED_KINDS } from "../../src/model/rules/kinds.ts";
import { chosenDataFolder, requireWritable } from "../data/data-folder.ts";

const storingSchema = z.object({ data: z.string(), publish: z.boolean(), dryRun: z.boolean() }).partial();

/** A command that measures finds this out first, so that no measurement is lost. `reproduce` stores nothing. */
export function requireWritableData(command: CommandUnknownOpts, cwd: string): void {
  if (command.name() === "reproduce" || !command.options.some(({ long }) => long === "--dry-run")) return;
  const options = storingSchema.parse(command.opts());
  if (options.dryRun) return;
  const { results, cycles, manifests } = chosenDataFolder(options, cwd);
  // An earlier run under sudo or in a container may have left one of these to root.
  const inner = [cycles, manifests, ...[CONFORMANCE, ...SAMPLED_KINDS].map(({ folder }) => join(results, folder))];
  for (const folder of [results, ...inner]) requireWritable(folder);
}
