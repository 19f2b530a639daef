/** Everything here is frozen with the methodology: a change needs a new METHODOLOGY_VERSION. */
export const METHODOLOGY_VERSION = 1;

export const PROTOCOLS = {
  full: { cold: { sandboxes: 10 }, warm: { sandboxes: 3, warmups: 3, runs: 10 } },
  quick: { cold: { sandboxes: 3 }, warm: { sandboxes: 1, warmups: 0, runs: 3 } },
} as const;
/** The machine class of official cycles. Modal counts `cpus` in physical cores. */
export const MODAL_CLASS = {
  runner: "modal",
  cpus: 4,
  memoryMiB: 8192,
  region: "us-east",
  runtime: "gvisor",
} as const;

export const PYTHON = "3.13";
export const HYPERFINE_VERSION = "2.0.0";
export const TIMEOUT_SECONDS = 600;

/** The share of a target's countable files that must come back from the probe. */
export const MIN_COVERAGE = 0.9;

/** Two checkers are apart if their quartiles are. A few samples say little of those, so then it also takes a factor. */
export const RANKING_POLICY = { margin: 0, leastFactor: 1.5, enoughSamples: 10, ranksCaveats: true } as const;

/** Two releases are apart if the ranges of their sandboxes are, and the change passes `leastChange` and the noise. */
export const RELEASE_POLICY = { leastChange: 0.1, sandboxes: 3, sandboxesWithoutControl: 5, leastBound: 2 } as const;

export const DUE_AFTER_DAYS = 13;
export const STALE_AFTER_DAYS = 14;

export interface BuiltInTarget {
  /** The name on the package index, and of the folder that is checked. */
  name: string;
  label: string;
  why: string;
  python: string;
  /** Folders of the wheel that are left out of the workspace. */
  without: readonly string[];
  /** The page of a release's tag, less the version at its end. */
  tagUrlPrefix: string;
}

/** From small to large. */
export const TARGETS: readonly BuiltInTarget[] = [
  {
    name: "requests",
    label: "requests",
    why: "Small: shows what a checker costs to start.",
    python: PYTHON,
    without: [],
    tagUrlPrefix: "https://github.com/psf/requests/tree/v",
  },
  {
    name: "rich",
    label: "rich",
    why: "Of middling size, thoroughly annotated, and used in earlier comparisons.",
    python: PYTHON,
    without: [],
    tagUrlPrefix: "https://github.com/Textualize/rich/tree/v",
  },
  {
    name: "fastapi",
    label: "FastAPI",
    why: "A web framework that leans on protocols.",
    python: PYTHON,
    without: [],
    tagUrlPrefix: "https://github.com/fastapi/fastapi/tree/",
  },
  {
    name: "django",
    label: "Django",
    why: "Large, with metaclasses and much introspection at run time.",
    python: PYTHON,
    without: [],
    tagUrlPrefix: "https://github.com/django/django/tree/",
  },
  {
    name: "pandas",
    label: "pandas",
    why: "Large and very dynamic: the stress test.",
    python: PYTHON,
    without: ["pandas/tests"],
    tagUrlPrefix: "https://github.com/pandas-dev/pandas/tree/v",
  },
];
