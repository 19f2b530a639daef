import type { Config } from "../../src/model/schemas/axes.ts";
import type { BuildInfo } from "../../src/model/schemas/build-info.ts";
import type { Command } from "../../src/model/schemas/plan.ts";
import { CHECKERS } from "../catalog/index.ts";
import { PROGRAM } from "../host/installation.ts";

/** Commands are those of each checker's newest release, with TARGET for the code to check. */
export function buildInfo(now: Date): BuildInfo {
  const checkers = CHECKERS.map((checker) => {
    const command = (config: Config): Command =>
      checker.command({ config, version: null, paths: ["TARGET"], namespaces: false });
    const { name, label, extra, strictDocs } = checker;
    return { name, label, extra, strictDocs, commands: { defaults: command("defaults"), strict: command("strict") } };
  });
  return { builtAt: now.toISOString(), program: PROGRAM, checkers };
}
