import { z } from "zod";
import { ALL_CONFIGS, SCENARIOS } from "./axes.ts";

/** Of what `--json` prints, and of the files that hold just that. */
export const FORMAT_VERSION = 1;
/** Of the files that hold only what was measured. All else is computed when they are read. */
export const MEASURED_FORMAT_VERSION = 2;
export const formatVersionSchema = z.literal(FORMAT_VERSION);

// Names and versions end up in keys, addresses and lock files, so their shapes are narrow.
export const packageNameSchema = z.string().regex(/^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/);
export const versionSchema = z.string().regex(/^[0-9][0-9A-Za-z.!+-]*$/);
/** A checker's name, or `name@version` when a cycle holds several releases of it. */
export const toolIdSchema = z.string().regex(/^[a-z0-9][a-z0-9-]*(@[0-9][0-9A-Za-z.!+-]*)?$/);
export const cycleIdSchema = z.string().regex(/^\d{8}T\d{6}Z$/);
export const sha256Schema = z.string().regex(/^[0-9a-f]{64}$/);
export const commitSchema = z.string().regex(/^[0-9a-f]{40,64}$/);
/** A key in a store: relative, with no segment that starts with a dot. */
export const keySchema = z.string().regex(/^\w[\w.@!+-]*(\/\w[\w.@!+-]*)*$/);
export const webAddressSchema = z.url({ protocol: /^https?$/ });
export const instantSchema = z.iso.datetime();
export const countSchema = z.int().nonnegative();
export const secondsSchema = z.number().positive();
/** Which tool ran on which target. */
export const pairNameSchema = z.object({ tool: toolIdSchema, target: packageNameSchema });
export type PairName = z.infer<typeof pairNameSchema>;
/**
 * How many processes the `peakBytes` beside it adds up. Where it is absent, a run's peak is that of its largest process
 * alone, which is what earlier versions stored. The two must not be compared.
 */
export const processesSchema = countSchema.min(1).optional();

export const MIB = 2 ** 20;

/** A run's peak, unless it must not be shown or compared. */
export function peakOf(run: { peakBytes: number | null; processes?: number | undefined } | null): number | null {
  return run?.processes === undefined ? null : run.peakBytes;
}

export const configSchema = z.enum(ALL_CONFIGS);
export const scenarioSchema = z.enum(SCENARIOS);

export function cycleId(start: Date): string {
  return start.toISOString().replace(/[-:]|\.\d+/g, "");
}
