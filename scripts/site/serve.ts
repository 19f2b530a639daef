import { once } from "node:events";
import { readFile, stat } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import { extname, join } from "node:path";
import { LOCAL_PORT } from "../../src/model/views/paths.ts";
import { codeOf } from "../errors.ts";
import type { BuiltSite } from "./build.ts";

const LOOPBACK = "127.0.0.1";

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".json": "application/json",
  ".xml": "application/xml",
  ".csv": "text/csv",
};

type Pages = Pick<BuiltSite, "folder" | "base">;

export interface RunningSite {
  /** The front page, ending in a slash. */
  address: string;
  /** Resolves once the signal has ended the server. */
  closed: Promise<void>;
}

/** Serves a built site on loopback until `signal` aborts. If `port` is taken, the system picks another. */
export async function serveSite(site: Pages, signal: AbortSignal, port: number = LOCAL_PORT): Promise<RunningSite> {
  const server = createServer((request, response) => {
    answer(site, request.url ?? "/", response).catch(() => response.writeHead(400).end());
  });
  const listen = (at: number): Promise<unknown> => once(server.listen(at, LOOPBACK), "listening");
  await listen(port).catch((error: unknown) => {
    if (codeOf(error) !== "EADDRINUSE" && codeOf(error) !== "EACCES") throw error;
    return listen(0);
  });
  const bound = server.address();
  const closed = new Promise<void>((resolve) => {
    const stop = (): void => server.close(() => resolve()).closeAllConnections();
    if (signal.aborted) stop();
    else signal.addEventListener("abort", stop, { once: true });
  });
  return {
    address: `http://${LOOPBACK}:${bound && typeof bound === "object" ? bound.port : port}${site.base}`,
    closed,
  };
}

async function answer({ folder, base }: Pages, url: string, response: ServerResponse): Promise<void> {
  const { pathname } = new URL(url, `http://${LOOPBACK}`);
  const notFound = (): Promise<void> => send(response, 404, join(folder, "404.html"));
  if (!pathname.startsWith(base)) return base.startsWith(pathname) ? redirect(response, base) : notFound();

  const segments = decodeURIComponent(pathname.slice(base.length)).split("/");
  if (segments.some((segment) => segment.startsWith("."))) return notFound();
  const path = join(folder, ...segments, pathname.endsWith("/") ? "index.html" : "");
  const entry = await stat(path).catch(() => undefined);
  if (!entry) return notFound();
  return entry.isDirectory() ? redirect(response, `${pathname.replace(/^\/+/, "/")}/`) : send(response, 200, path);
}

function redirect(response: ServerResponse, location: string): void {
  response.writeHead(302, { location }).end();
}

async function send(response: ServerResponse, status: number, path: string): Promise<void> {
  const body = await readFile(path);
  const type = MEDIA_TYPES[extname(path)] ?? "text/plain";
  response.writeHead(status, {
    "content-type": type === "image/png" ? type : `${type}; charset=utf-8`,
    // A log is a checker's output, and must never be taken for HTML.
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
  });
  response.end(body);
}
