import { max, sort } from "d3-array";
import { describeMachine } from "../../../src/model/rules/machine-class.ts";
import { peakOf } from "../../../src/model/schemas/fields.ts";
import type { Manifest } from "../../../src/model/schemas/manifest.ts";
import type { Tool } from "../../../src/model/schemas/plan.ts";
import { type Cell, isTimed, type Summary, type TimedCell } from "../../../src/model/schemas/summary.ts";
import { type Block, paragraphs } from "../../../src/model/views/blocks.ts";
import { type Caveat, explain, legendOf, signsOf, workCaveats } from "../../../src/model/views/caveats.ts";
import { releaseVerdicts } from "../../../src/model/views/changes/cycles.ts";
import { describeTarget } from "../../../src/model/views/checked/files.ts";
import { unresolvedNotes } from "../../../src/model/views/checked/imports.ts";
import { measuringNotes, omissions } from "../../../src/model/views/checked/settings.ts";
import { rankingBlocks } from "../../../src/model/views/fastest/cycle-ranking.ts";
import {
  describeCaches,
  singleSandboxNote,
  unaskedImportNotes,
} from "../../../src/model/views/fastest/cycle-wording.ts";
import {
  formatBytes,
  formatFailure,
  formatOutcome,
  formatSeconds,
  formatSpan,
  INDICATOR_NOTE,
} from "../../../src/model/views/format.ts";

type Targets = Summary["targets"];

/** A finished cycle, for a person. Peak memory is in the manifests alone. */
export function resultsReport(summary: Summary, manifests: readonly Manifest[]): Block[] {
  const { id, machineClass, protocol, official, whyNotOfficial } = summary;
  return [
    { heading: `Cycle ${id}` },
    { text: `${describeMachine(machineClass)}; the ${protocol.name} protocol.` },
    ...(official ? [] : [{ text: `Not official: ${whyNotOfficial.join("; ")}.` }]),
    ...paragraphs(omissions(summary)),
    ...summary.targets.flatMap((target) => [
      { heading: describeTarget(target) },
      ...cellBlocks(summary, target.name, manifests),
      ...paragraphs([...measuringNotes(summary, target), ...unresolvedNotes(target)]),
    ]),
    // Cold is the headline, so it comes last, where a terminal leaves it in sight.
    ...[...summary.scenarios]
      .reverse()
      .flatMap((each) => (summary.cells.some(isTimed) ? rankingBlocks(summary, each).flat() : [])),
    ...paragraphs(footnotes(summary.cells, summary.tools, summary.targets)),
    ...paragraphs(summary.scenarios.flatMap((scenario) => singleSandboxNote(protocol, scenario) ?? [])),
    ...releaseVerdicts(summary),
  ];
}

function cellBlocks(summary: Summary, target: string, manifests: readonly Manifest[]): Block[] {
  const { scenarios, configs, targets } = summary;
  const cells = summary.cells.filter((cell) => cell.target === target);
  const place = (cell: Cell): number =>
    scenarios.indexOf(cell.scenario) * configs.length + configs.indexOf(cell.config);
  const sorted = sort(cells, place, ({ timing }) => timing?.median ?? Number.MAX_VALUE);
  const failures = sorted.flatMap((cell) =>
    isTimed(cell) ? [] : `${cell.tool}, ${cell.config}: ${formatFailure(cell)}.`,
  );
  const head = ["scenario", "config", ...CELL_HEAD];
  const rows = sorted.map((cell) => [cell.scenario, cell.config, ...cellRow(cell, manifests, targets)]);
  return [{ table: { head, figures: [3, 4, 5, 6], rows } }, ...paragraphs([...new Set(failures)])];
}

export const CELL_HEAD = ["tool", "median", "IQR", "peak memory", "files", "result"];

export function cellRow(cell: Cell, manifests: readonly Manifest[], targets: Targets = []): string[] {
  const files = cell.coverage ? `${cell.coverage.checked}/${cell.coverage.files}` : "";
  if (!isTimed(cell)) {
    const peak = cell.killed?.peakBytes;
    return [cell.tool, "", "", peak ? formatBytes(peak) : "", files, formatOutcome(cell.outcome)];
  }
  const { median, q1, q3 } = cell.timing;
  const [tool, peak] = [cell.tool + signsOf(caveatsOn(cell, targets)), peakMemory(cell, manifests)];
  return [tool, formatSeconds(median), formatSpan(q1, q3), peak, files, formatOutcome(cell.outcome)];
}

function peakMemory(cell: Cell, manifests: readonly Manifest[]): string {
  const manifest = manifests.find(
    ({ tool, target, scenario }) => tool.id === cell.tool && target.name === cell.target && scenario === cell.scenario,
  );
  // gVisor inflates it, and by more for one checker than for another.
  if (manifest?.machines.some(({ gvisor }) => gvisor)) return "n/a (gVisor)";
  const samples = manifest?.configs[cell.config]?.sandboxes.flatMap((sandbox) => sandbox.samples);
  const peak = max(samples ?? [], peakOf);
  return peak ? formatBytes(peak) : "";
}

function caveatsOn(cell: TimedCell, targets: Targets): Caveat[] {
  const target = targets.find(({ name }) => name === cell.target);
  return workCaveats(cell.coverage, target);
}

export function footnotes(cells: readonly Cell[], tools: readonly Tool[], targets: Targets = []): string[] {
  const timed = cells.filter(isTimed);
  const used = timed.flatMap((cell) => caveatsOn(cell, targets));
  return [
    ...legendOf(used).map(explain),
    ...unaskedImportNotes(cells),
    timed.some(({ outcome }) => outcome === "findings") && INDICATOR_NOTE,
    timed.some(({ scenario }) => scenario === "warm") &&
      tools.some(({ keepsCache }) => keepsCache) &&
      `Warm means that nothing changed; ${describeCaches(tools)}.`,
    timed.some(({ evicted }) => evicted === false) &&
      "Some files could not be dropped from the page cache, so cold times may be too short.",
    timed.some(({ cpuKinds }) => cpuKinds.length > 1) &&
      "Some cells ran on more than one kind of CPU. The summary names the kinds of each.",
    ...new Set(timed.flatMap(({ warnings }) => warnings)),
  ].filter((text) => text !== false);
}
