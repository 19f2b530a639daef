import type { ToolChange } from "../../src/model/rules/cycle-changes.ts";
import type { Block } from "../../src/model/views/blocks.ts";
import { versusArguments } from "../../src/model/views/changes/advice.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { PROGRAM } from "../host/installation.ts";
import type { Report } from "./table.ts";

/** A command of typeclock, as this user would type it. */
export function commandBlock(words: readonly string[]): Block {
  return { command: `${PROGRAM} ${formatCommand(words)}` };
}

/** A report that ends with these `why` commands. */
export function withWhyAdvice<T extends Report>(report: T, commands: readonly string[][]): T {
  return { ...report, blocks: [...report.blocks, ...advice("To find the code that causes it", commands)] };
}

/** The commands that would give the verdicts that are missing. `givenFlags` are the user's for the targets. */
export function versusAdvice(changes: readonly ToolChange[], givenFlags?: readonly string[]): Block[] {
  const commands = changes.flatMap((change) => versusArguments(change, givenFlags));
  return advice("For a verdict, let the two releases take turns", commands);
}

function advice(heading: string, commands: readonly string[][]): Block[] {
  return commands.length > 0 ? [{ heading }, ...commands.map(commandBlock)] : [];
}
