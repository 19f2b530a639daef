/** The signs that a table's cells carry. */
export const MARKS = {
  close: { sign: "≈", meaning: "too close to call with" },
  skipped: { sign: "†", meaning: "skipped unannotated bodies" },
  unratified: { sign: "*", meaning: "strict command not yet ratified" },
  doubted: { sign: "!", meaning: "has a warning on the target's page" },
} as const;
