#!/usr/bin/env node
import { COMMANDS } from "./commands/index.ts";
import { processContext } from "./host/process-context.ts";
import { runProgram } from "./program.ts";

process.exitCode = await runProgram(process.argv.slice(2), COMMANDS, processContext());
