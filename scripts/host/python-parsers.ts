// Formats that only Python itself reads correctly. The harness parses the text, and runs none of it.

import { z } from "zod";
import { Fault } from "../errors.ts";
import type { Host } from "./context.ts";
import { HARNESS_FOLDER } from "./installation.ts";
import { runProcess } from "./process.ts";
import { anyPython } from "./python.ts";

/** `error` says where the text is damaged. */
export type Parsed<T> = T | { error: string };

export const iniSchema = z.object({ sections: z.record(z.string(), z.record(z.string(), z.string())) });

export async function parseInPython<T>(
  format: "ini" | "setup_py",
  source: string,
  schema: z.ZodType<T>,
  host: Host,
): Promise<Parsed<T>> {
  const argv = [(await anyPython(host)).path, "-I", "-S", "-B", HARNESS_FOLDER, `project.${format}`];
  const stdin = JSON.stringify({ source });
  const { exitCode, stdout, stderr } = await runProcess(argv, { env: {}, signal: host.signal, stdin });
  if (exitCode !== 0) throw new Fault(`Python could not be asked to parse a file of the project.\n${stderr.trim()}`);
  return z.union([z.object({ error: z.string() }), schema]).parse(JSON.parse(stdout));
}
