import { z } from "zod";
import { MIN_COVERAGE } from "../../src/model/rules/methodology.ts";
import { OVERHEAD_SECONDS } from "./harness.ts";
import type { StartedSandbox } from "./sandbox.ts";

// In quotes, with or without its module, because snippets echo the source around a diagnostic.
const named = (name: string): string => `["'\`](?:[^\\s"'\`]*\\.)?${name}(\\d+)\\\\?["'\`]`;

/** The class that a file can only learn from another, and the one that it defines itself. own_imports.py plants both. */
export const OWN_IMPORT_PATTERNS: readonly string[] = [named("FarClass"), named("NearClass")];

/** Plants them beside the other planted errors, and returns the numbers of the links between files, in samples. */
export async function plantLinks(
  { harness, sandbox: { root, image } }: StartedSandbox,
  roots: readonly string[] = [],
): Promise<number[][]> {
  const schema = z.object({ samples: z.array(z.array(z.int())) });
  return (await harness.call("probe.own_imports", schema, { root, image, roots }, 10 * OVERHEAD_SECONDS)).samples;
}

/**
 * Whether the planted names came through the imports, in each sample of them. Null if no file imports another.
 * Undefined if the checker names neither class, so that its silence says nothing about imports.
 */
export function readOwnImports(
  samples: readonly number[][],
  [far = [], near = []]: readonly string[][],
): boolean | null | undefined {
  if (samples.length === 0) return null;
  const among = (links: number[], found: string[]): number[] => links.filter((link) => found.includes(String(link)));
  const asked = samples.map((links) => among(links, near)).filter((links) => links.length > 0);
  if (asked.length === 0) return undefined;
  return asked.every((links) => among(links, far).length / links.length >= MIN_COVERAGE);
}
