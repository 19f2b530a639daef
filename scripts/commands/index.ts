import type { Register } from "../program.ts";

export const COMMANDS: readonly Register[] = [];
