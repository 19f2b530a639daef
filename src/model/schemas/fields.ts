import { z } from "zod";
import { ALL_CONFIGS, SCENARIOS } from "./axes.ts";

/** Of what `--json` prints, and of the files that hold just that. */
export const FORMAT_VERSION = 1;
/** Of the files that hold only what was measured. All else is computed when they are read. */
export const MEASURED_FORMAT_VERSION = 2;

/** What many formats have. Names and versions end up in keys, addresses and lock files, so their shapes are narrow. */
export const field = {
  formatVersion: z.literal(FORMAT_VERSION),
  packageName: z.string().regex(/^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/),
  version: z.string().regex(/^[0-9][0-9A-Za-z.!+-]*$/),
  /** A checker's name, or `name@version` when a cycle holds several releases of it. */
  toolId: z.string().regex(/^[a-z0-9][a-z0-9-]*(@[0-9][0-9A-Za-z.!+-]*)?$/),
  cycleId: z.string().regex(/^\d{8}T\d{6}Z$/),
  sha256: z.string().regex(/^[0-9a-f]{64}$/),
  commit: z.string().regex(/^[0-9a-f]{40,64}$/),
  /** A key in a store: relative, with no segment that starts with a dot. */
  key: z.string().regex(/^\w[\w.@!+-]*(\/\w[\w.@!+-]*)*$/),
  webAddress: z.url({ protocol: /^https?$/ }),
  instant: z.iso.datetime(),
  count: z.int().nonnegative(),
  seconds: z.number().positive(),
  config: z.enum(ALL_CONFIGS),
  scenario: z.enum(SCENARIOS),
  /** How many processes the `peakBytes` beside it adds up. Without it, that is the peak of the largest one alone. */
  processes: z.int().min(1).optional(),
};

/** Which tool ran on which target. */
export const pairNameSchema = z.object({ tool: field.toolId, target: field.packageName });
export type PairName = z.infer<typeof pairNameSchema>;

export const MIB = 2 ** 20;

/** A run's peak, unless it must not be shown or compared. */
export function peakOf(run: { peakBytes: number | null; processes?: number | undefined } | null): number | null {
  return run?.processes === undefined ? null : run.peakBytes;
}

export function cycleId(start: Date): string {
  return start.toISOString().replace(/[-:]|\.\d+/g, "");
}
