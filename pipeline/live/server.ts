/** Serves the live page to this machine's browsers, and nothing to anyone else. */
import { CaseError } from "../../core/base/errors.ts";
import { CONTENT_POLICY, PAGE } from "./page.ts";

const DEFAULT_PORT = 8765;
const MOST_PAGES = 8;

/** A running server. */
export interface PageServer {
  readonly url: string;
  close(): void;
}

/** `connect` gets each page's socket. Without a port it takes the usual one, or any if that is busy. */
export function servePage(
  port: number | undefined,
  connect: (socket: WebSocket) => void,
): PageServer {
  const sockets = new Set<WebSocket>();
  const stop = new AbortController();
  const handler = (request: Request): Response => {
    // Another site could reach this port through a name of its own, or open a socket to it.
    const host = request.headers.get("host");
    const origin = request.headers.get("origin");
    const { pathname } = new URL(request.url);
    const isOwn = ["127.0.0.1", "localhost"].some((name) => host === `${name}:${server.addr.port}`);
    if (!isOwn || (origin !== null && origin !== `http://${host}`)) {
      return new Response("Forbidden", { status: 403 });
    }
    if (request.method !== "GET") {
      return new Response("Method not allowed", { status: 405, headers: { allow: "GET" } });
    }
    const file = PAGE.get(pathname);
    if (file) {
      const headers = {
        "content-security-policy": CONTENT_POLICY,
        "x-content-type-options": "nosniff",
        "cache-control": "no-store",
      };
      return new Response(file.text, {
        headers: { ...headers, "content-type": `${file.type}; charset=utf-8` },
      });
    }
    if (pathname !== "/socket" || request.headers.get("upgrade")?.toLowerCase() !== "websocket") {
      return new Response("Not found", { status: 404 });
    }
    if (sockets.size >= MOST_PAGES) return new Response("Too many pages are open", { status: 503 });
    const { socket, response } = Deno.upgradeWebSocket(request);
    sockets.add(socket);
    socket.addEventListener("close", () => sockets.delete(socket));
    connect(socket);
    return response;
  };
  const listen = (port: number): Deno.HttpServer<Deno.NetAddr> =>
    Deno.serve({
      hostname: "127.0.0.1",
      port,
      signal: stop.signal,
      onListen(): void {},
      onError: () => new Response("Bad request", { status: 400 }),
    }, handler);
  const open = (): Deno.HttpServer<Deno.NetAddr> => {
    try {
      return listen(port ?? DEFAULT_PORT);
    } catch (error) {
      const isBusy = error instanceof Deno.errors.AddrInUse;
      if (isBusy && port === undefined) return listen(0);
      throw new CaseError(
        `live.port = ${port ?? DEFAULT_PORT} ${
          isBusy ? "is in use by another program" : `cannot be opened: ${(error as Error).message}`
        }.\nChoose another, or 0 for any free one.`,
      );
    }
  };
  const server = open();
  // A page that has stalled must not keep the script from exiting.
  server.unref();
  return {
    url: `http://127.0.0.1:${server.addr.port}/`,
    close(): void {
      for (const socket of sockets) socket.close();
      stop.abort();
    },
  };
}
