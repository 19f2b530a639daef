/** A failure whose message is all that the user needs: what failed, on which input, and what to do next. */
export class Fault extends Error {
  readonly exitCode: number = 1;
}

/** Wrong arguments or settings. */
export class UsageError extends Fault {
  override readonly exitCode: number = 2;
}

/** A target could not be fetched, which aborts the cycle. */
export class TargetUnfetchable extends Fault {}

/** A sandbox is not on the machine class of the plan. */
export class Drift extends Fault {}

/** A cycle finished without one timed cell, so it has no summary. */
export class NothingTimed extends Fault {}

/** A fault of ours or of a service that a new attempt may not meet, such as a lost container. */
export class Transient extends Fault {}

const MOVABLE_FOLDERS = {
  TYPECLOCK_CACHE: "typeclock's cache",
  TYPECLOCK_SANDBOXES: "the sandboxes",
  TMPDIR: "the temporary folder",
};

/** `setting` is the variable that moves the folder elsewhere. */
export class DiskFull extends Fault {
  constructor(setting: keyof typeof MOVABLE_FOLDERS) {
    super(
      `The disk that holds ${MOVABLE_FOLDERS[setting]} is full. Free some space, or set ${setting} to a folder on another disk.`,
    );
  }

  /** Some releases of Node know a used-up quota only by its number. */
  static isIn(output: string): boolean {
    return /No space left on device|Disk quota exceeded|\bEDQUOT\b|system error -122\b/i.test(output);
  }
}

export class Interrupted extends Fault {
  override readonly exitCode: number = 130;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A system error's code, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
