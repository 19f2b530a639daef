import { hasUnresolvedImports } from "../../rules/equal-work.ts";
import type { Cell, Summary } from "../../schemas/summary.ts";

type Value = string | number | boolean | null | undefined;

/** One row for each cell, as RFC 4180 has it. A failed cell's times are empty. */
export function summaryCsv(summary: Summary, address: (key: string) => string): string {
  const rows = summary.cells.map((cell) => columns(summary, cell, address));
  const lines = [Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row))];
  return lines.map((values) => `${values.map(field).join(",")}\r\n`).join("");
}

function columns(summary: Summary, cell: Cell, address: (key: string) => string): Record<string, Value> {
  const tool = summary.tools.find(({ id }) => id === cell.tool);
  const target = summary.targets.find(({ name }) => name === cell.target);
  return {
    cycle: summary.id,
    official: summary.official,
    as_of: summary.asOf,
    tool: tool?.name,
    tool_version: tool?.version,
    target: cell.target,
    target_version: target?.version,
    config: cell.config,
    scenario: cell.scenario,
    outcome: cell.outcome,
    reason: cell.reason,
    median_seconds: cell.timing?.median,
    q1_seconds: cell.timing?.q1,
    q3_seconds: cell.timing?.q3,
    samples: cell.timing?.samples,
    cpu_seconds: cell.timing?.cpuSeconds,
    files: cell.coverage?.files,
    files_checked: cell.coverage?.checked,
    unannotated_bodies: cell.coverage?.unannotatedBodies,
    manifest: address(cell.manifest),
    log: cell.log && address(cell.log),
    own_imports: cell.coverage?.ownImports,
    compiled: cell.coverage?.compiled,
    unresolved_files: target?.unresolved?.files,
    unresolved_modules: target?.unresolved?.modules.join(" "),
    blind: target?.unresolved && hasUnresolvedImports(target),
  };
}

function field(value: Value): string {
  // A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
  const text = String(value ?? "").replace(/^(?=\s*[=+\-@]|[\t\r\n])/, "'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
