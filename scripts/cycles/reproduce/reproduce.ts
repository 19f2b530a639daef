import { describeMachine } from "../../../src/model/rules/machine-class.ts";
import { PROTOCOLS } from "../../../src/model/rules/methodology.ts";
import { cellsOf } from "../../../src/model/rules/summarize.ts";
import type { ProtocolName } from "../../../src/model/schemas/axes.ts";
import { isTimed } from "../../../src/model/schemas/summary.ts";
import { type Block, paragraphs } from "../../../src/model/views/blocks.ts";
import { formatInstant, formatRelease } from "../../../src/model/views/format.ts";
import { readManifests } from "../../data/stored-cycle.ts";
import { inScratchFolder } from "../../host/files.ts";
import { type MeasuringOptions, runLimitsOf, type Session } from "../../measure/session.ts";
import { FolderStore } from "../../stores/folder.ts";
import type { Report } from "../../terminal/table.ts";
import { planReport } from "../reports/plan.ts";
import { CELL_HEAD, cellRow, footnotes } from "../reports/results.ts";
import { runJobs } from "../run-jobs.ts";
import type { ManifestWithPlan } from "./original.ts";
import { replan } from "./replan.ts";

type Options = MeasuringOptions & { protocol?: ProtocolName };

/** Measures a manifest's cells again, stores nothing, and sets the new times beside the recorded ones. */
export async function reproduce(session: Session, original: ManifestWithPlan, options: Options): Promise<Report> {
  session.emit({ type: "resolving" });
  const { protocol: name = original.manifest.protocol.name } = options;
  const protocol = { name, ...PROTOCOLS[name], ...runLimitsOf(options) };
  const plan = await replan(session, original, protocol);
  if (options.dryRun) return { json: plan, blocks: planReport(plan) };
  const [stored] = await inScratchFolder(async (folder) => {
    const store = new FolderStore(folder);
    await runJobs(session, plan, store);
    return readManifests(store, plan);
  });
  return {
    json: { recorded: original.manifest, here: stored?.manifest },
    blocks: stored ? reproductionReport(original, { plan, manifest: stored.manifest }) : [],
  };
}

function reproductionReport(recorded: ManifestWithPlan, here: ManifestWithPlan): Block[] {
  const sides = Object.entries({ recorded, here });
  const { tool, target, scenario } = here.manifest;
  const all = sides.flatMap(([name, { manifest }]) => cellsOf(manifest).map((cell) => ({ name, manifest, cell })));
  const rows = here.plan.configs
    .flatMap((config) => all.filter(({ cell }) => cell.config === config))
    .map(({ name, manifest, cell }) => [cell.config, name, ...cellRow(cell, [manifest])]);
  const failures = all.flatMap(({ name, cell }) => (isTimed(cell) ? [] : `${name}, ${cell.config}: ${cell.reason}`));
  const cells = all.map(({ cell }) => cell);
  const machines = sides.map(([name, { plan, manifest }]) => [
    name,
    describeMachine(plan.machineClass),
    [...new Set(manifest.machines.map(({ cpuKind }) => cpuKind))].join("; "),
    manifest.target.python,
    manifest.protocol.name,
    formatInstant(manifest.finishedAt),
  ]);
  return [
    { heading: `${formatRelease(tool)} on ${target.name} ${target.version}, ${scenario}` },
    { table: { head: ["config", "", ...CELL_HEAD], figures: [3, 4, 5, 6], rows } },
    ...paragraphs([...failures, ...footnotes(cells, [tool])]),
    { heading: "Machines" },
    { table: { head: ["", "machine", "CPUs", "CPython", "protocol", "measured"], rows: machines } },
    { text: "Seconds depend on the machine. Across machines, compare the factor between two tools instead." },
  ];
}
