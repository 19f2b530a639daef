import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { join } from "node:path";
import serveStatic from "serve-static";
import { LOCAL_PORT } from "../../src/model/views/paths.ts";
import { codeOf } from "../errors.ts";
import type { BuiltSite } from "./build.ts";

const LOOPBACK = "127.0.0.1";

type Pages = Pick<BuiltSite, "folder" | "base">;

export interface RunningSite {
  /** The front page, ending in a slash. */
  address: string;
  /** Resolves once the signal has ended the server. */
  closed: Promise<void>;
}

/** Serves a built site on loopback until `signal` aborts. If `port` is taken, the system picks another. */
export async function serveSite(site: Pages, signal: AbortSignal, port: number = LOCAL_PORT): Promise<RunningSite> {
  const server = createServer(handlerOf(site));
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

function handlerOf({ folder, base }: Pages): RequestListener {
  const serveFile = serveStatic(folder);
  const missing = readFileSync(join(folder, "404.html"));
  return (request, response) => {
    const { url = "/" } = request;
    const notFound = (): void => void response.writeHead(404, { "content-type": "text/html" }).end(missing);
    // A log is a checker's output, and must never be taken for HTML.
    response.setHeader("x-content-type-options", "nosniff");
    if (url.startsWith(base))
      serveFile(Object.assign(request, { originalUrl: url, url: url.slice(base.length - 1) }), response, notFound);
    else if (base.startsWith(url)) response.writeHead(302, { location: base }).end();
    else notFound();
  };
}
