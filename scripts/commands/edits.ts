import { Option } from "@commander-js/extra-typings";
import { PROTOCOL_NAMES } from "../../src/model/schemas/axes.ts";
import type { Measure } from "../../src/model/schemas/edit-sessions.ts";
import { dryRunEdits, runEdits } from "../editing/run.ts";
import { choice, choices, withOptions } from "./declare.ts";
import { MEASURING, PUBLISH, RUN_LIMITS, TARGETS_OR_ALL, TOOLS } from "./options.ts";
import { printStored } from "./print.ts";
import type { Register } from "./program.ts";
import { requestOf } from "./run.ts";

const MEASURE_CHOICES = ["completion", "hover", "definition", "diagnostics", "project", "long"] as const;

const PLANNING = [
  TOOLS,
  ...TARGETS_OR_ALL,
  choices(
    "--measure <measure>",
    "only this; project is diagnostics for closed files too, and long is the long session (default: all)",
    MEASURE_CHOICES,
  ),
  choice("--protocol <protocol>", "how many servers and edits (default: quick)", PROTOCOL_NAMES),
] as const;

const RESUME = new Option(
  "--resume <id>",
  "finish a measurement that was cut short, and repeat the sessions during which the machine was busy",
).conflicts([...[...PLANNING, ...RUN_LIMITS].map((option) => option.attributeName()), "dryRun"]);

const EXAMPLES = `
Examples:
  typeclock edits --target .                                your own code, with all six checkers
  typeclock edits --tool ty --tool pyrefly --target rich    two servers, in about four minutes
  typeclock edits --target . --measure completion           only the wait for completion
  typeclock edits --resume 20261220T203050Z                 go on after an interruption or a busy machine`;

export const registerEdits: Register = (program, context) => {
  const command = program
    .command("edits")
    .description("time completion, hover and diagnostics in an editor, with memory (a preview)");
  withOptions(command.addHelpText("after", EXAMPLES), [...PLANNING, RESUME, ...MEASURING, PUBLISH]).action(
    async (options) => {
      const request = requestOf({ protocol: "quick", ...options, config: ["defaults"] }, context);
      const measures = (options.measure ?? MEASURE_CHOICES).flatMap((each): Measure[] =>
        each === "diagnostics" ? ["hub", "leaf"] : [each],
      );
      const editsOptions = { ...options, request, measures };
      const report = await (options.dryRun ? dryRunEdits : runEdits)(editsOptions, context);
      printStored(report, "The result is", options, context);
    },
  );
};
