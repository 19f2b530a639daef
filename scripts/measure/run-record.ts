import { z } from "zod";
import { sampleSchema } from "../../src/model/schemas/manifest.ts";

export const END_BYTES = 4096;
/** For an output that is needed whole. It is escaped twice on its way, and Node holds no string of twice this length. */
export const MAX_OUTPUT_BYTES = 256 * 2 ** 20;

/** The two ends of an output. `tail` is empty when `head` is all of it. */
export const excerptSchema = z.object({ head: z.string(), tail: z.string(), cutBytes: z.int() });
type Excerpt = z.infer<typeof excerptSchema>;

/** What the harness reports of every run of a command, whichever kind of measurement started it. */
export const runRecordSchema = sampleSchema.extend({
  seconds: z.number().nonnegative(),
  /** The limit that it passed, in seconds or bytes. */
  killed: z.object({ cause: z.enum(["time", "memory"]), limit: z.number() }).nullable(),
  /** Whether the kernel killed something for memory meanwhile; null where it does not say. */
  oomKilled: z.boolean().nullable(),
  /** gVisor inflates peaks, and by more for one checker than for another. */
  peakInflated: z.boolean(),
  output: excerptSchema,
});
export type RunRecord = z.infer<typeof runRecordSchema>;

/** The CPU time that other processes used, or a hypervisor took, during some runs; null where the kernel hides it. */
export const backgroundSchema = z.object({ seconds: z.number(), cpuSeconds: z.number().nullable() });
export type Background = z.infer<typeof backgroundSchema>;

export function logOf({ head, tail, cutBytes }: Excerpt): string {
  return cutBytes === 0 ? head + tail : `${head}\n[typeclock cut ${cutBytes} bytes here]\n${tail}`;
}

/** The same cut as the harness makes, for text that is already here. */
export function excerptOf(text: string): Excerpt {
  const bytes = Buffer.from(text);
  if (bytes.length <= 2 * END_BYTES) return { head: text, tail: "", cutBytes: 0 };
  const [head, tail] = [bytes.subarray(0, END_BYTES).toString(), bytes.subarray(-END_BYTES).toString()];
  return { head, tail, cutBytes: bytes.length - 2 * END_BYTES };
}
