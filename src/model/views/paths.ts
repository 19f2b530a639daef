// Where the site keeps each result, relative to its front page.

import { z } from "zod";
import type { Summary } from "../schemas/summary.ts";

type Identified = { id: string };

export const checkerPath = (name: string): string => `checkers/${name}/`;
export const checkerReleasesPath = (name: string): string => `releases/${name}/`;
export const cyclePath = ({ id }: Identified): string => `cycles/${id}/`;
export const cycleListPath = (page: number): string => (page === 1 ? "cycles/" : `cycles/page/${page}/`);
export const targetPath = ({ id }: Identified, target: string): string => `cycles/${id}/${target}/`;
export const editsPath = ({ id }: Identified): string => `editing/${id}/`;
export const fastestPath = ({ id }: Identified): string => `fastest/${id}/`;
export const surveyPath = ({ id }: Identified): string => `survey/${id}/`;
export const reproducerPath = ({ id }: Identified): string => `reproducers/${id}/`;
export const stepPath = ({ id }: Identified): string => `releases/steps/${id}/`;
export const switchPath = ({ id }: Identified): string => `switch/${id}/`;
export const versusPath = ({ id }: Identified): string => `versus/${id}/`;

/** A plan, manifest or log, in the cycle's own store. */
export function storedPath({ store }: Summary, key: string): string {
  // Some hosts read a plus in a path as a space.
  const path = key.replaceAll("+", "%2B");
  return store.kind === "r2" ? `${store.publicUrl.replace(/\/+$/, "")}/${path}` : `manifests/${path}`;
}

export const LOCAL_PORT = 4321;

/** The front page's address, ending in a slash, from the TYPECLOCK_SITE_URL setting. Undefined if that is no address. */
export function siteAddress(setting: string | undefined): URL | undefined {
  const address = plainAddress(setting?.trim() || `http://localhost:${LOCAL_PORT}/`, /^https?$/);
  if (address) address.pathname = `${address.pathname}/`.replace(/\/+/g, "/");
  return address;
}

/** Undefined unless it is fit to be printed on every page, without a password or a query. */
export function plainAddress(text: string, protocol: RegExp): URL | undefined {
  const address = z.url({ protocol }).safeParse(text).success ? new URL(text) : undefined;
  return address?.username || address?.password || address?.search || address?.hash ? undefined : address;
}
