import type { SandboxRecord } from "../../src/model/schemas/record.ts";

/** A record before it is stamped. */
export type SandboxResult = Omit<SandboxRecord, "formatVersion" | "finishedAt"> & {
  /** Where the checker chose them. They are not stored. */
  checkedFiles?: string[];
};

export const NO_RESULT: SandboxResult = {
  snapshot: null,
  probe: null,
  failure: null,
  eviction: null,
  warnings: [],
  samples: [],
  log: "",
  checkerSeconds: 0,
};
