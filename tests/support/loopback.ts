import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { afterAll } from "vitest";

/** Serves HTTP on a free port until the test file ends, and returns the origin. Call it at the top of the file. */
export async function serveOnLoopback(listener: RequestListener): Promise<string> {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterAll(() => {
    server.closeAllConnections();
    server.close();
  });
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("The server has no port.");
  return `http://127.0.0.1:${address.port}`;
}
