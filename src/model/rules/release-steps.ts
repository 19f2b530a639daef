import type { Comparison, Versus } from "../schemas/paired.ts";
import { isBefore } from "./versions.ts";

/** A comparison of a checker's release with an earlier one. */
export interface ReleaseStep {
  /** The name of its file and of its page. */
  id: string;
  older: string;
  newer: string;
  comparison: Comparison;
}

/** Null unless the sides are an older and a newer release of one checker. */
export function stepOf(comparison: Comparison): ReleaseStep | null {
  const { a, b, config } = comparison;
  const [older, newer] = [a.tool.version, b.tool.version];
  if (older === null || newer === null || a.build || b.build) return null;
  if (a.tool.name !== b.tool.name || !isBefore(older, newer)) return null;
  const { name, version, options = [] } = b.target;
  const words = [b.tool.name, older, newer, name, version];
  if (config !== "defaults") words.push(config);
  if (options.length > 0) words.push(hashOf(JSON.stringify(options)));
  const text = words.join("-").toLowerCase();
  return { id: text.replace(/[^a-z0-9.-]/g, "_"), older, newer, comparison };
}

/** FNV-1a, in eight hex digits. The model takes nothing from Node. */
function hashOf(text: string): string {
  const hash = new TextEncoder().encode(text).reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

/** Of two measurements of one step, the later counts. */
export function stepsIn(results: readonly Versus[]): ReleaseStep[] {
  const steps = results.flatMap(({ comparisons }) => comparisons.flatMap((comparison) => stepOf(comparison) ?? []));
  steps.sort((a, b) => Date.parse(a.comparison.startedAt) - Date.parse(b.comparison.startedAt));
  return [...new Map(steps.map((step) => [step.id, step])).values()];
}
