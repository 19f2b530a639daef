import { basename } from "node:path";
import { z } from "zod";
import { Fault } from "../../../errors.ts";
import type { Host } from "../../../host/context.ts";
import { runProcess } from "../../../host/process.ts";
import { anyPython } from "../../../host/python.ts";
import { HARNESS_FOLDER } from "../../../runners/recipe.ts";
import { type Declaration, declared, labelled, Unreadable } from "./declared.ts";
import { readText, textsSchema } from "./document.ts";

const answerSchema = z.union([
  z.object({ error: z.string() }),
  z.object({
    name: z.string().nullable(),
    python: z.string().nullable(),
    required: textsSchema.nullable(),
    extras: z.record(z.string(), textsSchema),
    computed: textsSchema,
  }),
]);

/** Takes what the file spells out. Python parses it, and never runs it. */
export async function readSetupPy(path: string, host: Host): Promise<Declaration> {
  const where = basename(path);
  const stdin = JSON.stringify({ source: await readText(path) });
  const argv = [(await anyPython(host)).path, "-I", "-S", "-B", HARNESS_FOLDER, "project.setup_py"];
  const { exitCode, stdout, stderr } = await runProcess(argv, { env: {}, signal: host.signal, stdin });
  if (exitCode !== 0) throw new Fault(`Python could not be asked to parse ${where}.\n${stderr.trim()}`);
  const answer = answerSchema.parse(JSON.parse(stdout));
  if ("error" in answer) throw new Unreadable(`${where} cannot be read (${answer.error})`);

  // An extra's key may end in a marker. With no name before it, the list is required wherever the marker holds.
  const list = (texts: string[], key = ""): string[] => {
    const marker = /:(.+)/.exec(key)?.[1];
    return declared(
      texts.map((text) => (marker && !text.includes(";") ? `${text}; ${marker}` : text)),
      where,
    );
  };
  const extras = Object.entries(answer.extras);
  const marked = extras.filter(([key]) => key.startsWith(":")).flatMap(([key, texts]) => list(texts, key));
  return {
    name: answer.name ?? undefined,
    python: answer.python ?? undefined,
    required: answer.required ? [...list(answer.required), ...marked] : undefined,
    optional: labelled("extra", Object.fromEntries(extras.filter(([key]) => !key.startsWith(":"))), list),
    computed: answer.computed,
  };
}
