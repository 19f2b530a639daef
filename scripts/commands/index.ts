import type { Register } from "../program.ts";
import { registerRun } from "./run.ts";
import { registerVerify } from "./verify.ts";

export const COMMANDS: readonly Register[] = [registerRun, registerVerify];
