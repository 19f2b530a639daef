import { Drift, Interrupted, NothingTimed, TargetUnfetchable } from "../errors.ts";
import { BadSettings, CredentialsRefused } from "../host/settings.ts";

/**
 * What is measured after a cycle, by its folder in content/. The timings are out by then, so a failure is a warning.
 * `steps` are the outputs of its job that hold their outcomes.
 */
export const STUDIES = [
  { name: "conformance", job: "studies", steps: ["typing", "cases"], commit: "Refresh conformance for the cycle" },
  { name: "releases", job: "studies", steps: ["releases"], commit: "Compare new releases after the cycle" },
  { name: "edits", job: "studies", steps: ["edits"], commit: "Time edits after the cycle" },
  { name: "survey", job: "survey", steps: ["survey"], commit: "Survey the packages after the cycle" },
  { name: "reproducers", job: "survey", steps: ["reproducers"], commit: "Try the reproducers after the cycle" },
] as const;

/** Every cause of a PagerDuty alert, with its title. docs/operating.md says what to do about each. */
export const ALERT_TITLES = {
  "target-unfetchable": "A target cannot be fetched",
  drift: "The machine class has drifted",
  settings: "Settings are missing or wrong",
  credentials: "A service refused the credentials",
  "nothing-timed": "No checker finished",
  "cycle-failed": "The cycle failed",
  "job-stopped": "The cycle's job was stopped",
  waiting: "The schedule is waiting for a person",
  sweep: "Containers may still be running",
  commit: "The summary could not be committed",
  deploy: "The site could not be deployed",
  conformance: "Conformance could not be refreshed",
  releases: "New releases could not be compared",
  edits: "Edits could not be timed",
  survey: "The survey of packages could not be refreshed",
  reproducers: "The reproducers could not be tried",
  test: "This is a test",
} as const;

export type AlertCause = keyof typeof ALERT_TITLES;

export function isCause(name: string | undefined): name is AlertCause {
  return name !== undefined && Object.hasOwn(ALERT_TITLES, name);
}

export function causeOf(error: unknown): AlertCause {
  if (error instanceof TargetUnfetchable) return "target-unfetchable";
  if (error instanceof Interrupted) return "job-stopped";
  if (error instanceof Drift) return "drift";
  if (error instanceof CredentialsRefused) return "credentials";
  if (error instanceof BadSettings) return "settings";
  return error instanceof NothingTimed ? "nothing-timed" : "cycle-failed";
}
