import { processContext } from "../host/process-context.ts";
import { runProgram } from "../program.ts";
import { registerSteps } from "./steps.ts";

process.exitCode = await runProgram(process.argv.slice(2), [registerSteps], processContext());
