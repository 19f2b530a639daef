import { z } from "zod";
import { field } from "./fields.ts";
import { commandSchema } from "./plan.ts";

/** Relative to the folder in which Astro runs. */
export const BUILD_INFO_FILE = "content/build-info.json";

/** What `site` tells the pages besides the results, since they may not import the worker. */
export const buildInfoSchema = z.object({
  builtAt: field.instant,
  /** What the reader types to start typeclock. */
  program: z.string(),
  /** The address of typeclock's repository, if the build was given it. */
  repository: z.string().nullable(),
  checkers: z.array(
    z.object({
      name: field.packageName,
      label: z.string(),
      /** Of its package, to install with it. */
      extra: z.string().optional(),
      strictDocs: field.webAddress,
      commands: z.record(field.config.exclude(["own"]), commandSchema),
    }),
  ),
});
export type BuildInfo = z.infer<typeof buildInfoSchema>;
