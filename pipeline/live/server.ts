/** Serves the live page to this machine's browsers, and nothing to anyone else. */
import { CaseError } from "../../core/base/errors.ts";
import { CONTENT_POLICY, PAGE } from "./page.ts";

const DEFAULT_PORT = 8765;
const MAX_PAGES = 8;

/** A running server. */
export interface PageServer {
  readonly url: string;
  close(): void;
}

/** Whether a request is from our own page. Another site could reach this port through a name of its own, or open a socket to it. */
function isFromOwnPage({ headers }: Request, port: number): boolean {
  const host = headers.get("host");
  const origin = headers.get("origin");
  const isOwnHost = host === `127.0.0.1:${port}` || host === `localhost:${port}`;
  return isOwnHost && (origin === null || origin === `http://${host}`);
}

function fileResponse({ type, text }: { readonly type: string; readonly text: string }): Response {
  const headers = {
    "content-security-policy": CONTENT_POLICY,
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    "content-type": `${type}; charset=utf-8`,
  };
  return new Response(text, { headers });
}

/** Listens on a port of 127.0.0.1. Without a port, it takes the default, or any free one if that is busy. */
function listen(
  port: number | undefined,
  signal: AbortSignal,
  handler: (request: Request) => Response,
): Deno.HttpServer<Deno.NetAddr> {
  const serve = (port: number): Deno.HttpServer<Deno.NetAddr> =>
    Deno.serve({
      hostname: "127.0.0.1",
      port,
      signal,
      onListen(): void {},
      onError: () => new Response("Bad request", { status: 400 }),
    }, handler);

  try {
    return serve(port ?? DEFAULT_PORT);
  } catch (error) {
    const isBusy = error instanceof Deno.errors.AddrInUse;
    if (isBusy && port === undefined) return serve(0);

    const fault = isBusy
      ? "is in use by another program"
      : `cannot be opened: ${(error as Error).message}`;
    throw new CaseError(
      `live.port = ${port ?? DEFAULT_PORT} ${fault}.\nChoose another, or 0 for any free one.`,
    );
  }
}

/** Serves the page, and gives the socket of each page that opens to `connect`. */
export function servePage(
  port: number | undefined,
  connect: (socket: WebSocket) => void,
): PageServer {
  const sockets = new Set<WebSocket>();
  const stop = new AbortController();

  const openSocket = (request: Request): Response => {
    if (sockets.size >= MAX_PAGES) return new Response("Too many pages are open", { status: 503 });
    const { socket, response } = Deno.upgradeWebSocket(request);
    sockets.add(socket);
    socket.addEventListener("close", () => sockets.delete(socket));
    connect(socket);
    return response;
  };

  const handler = (request: Request): Response => {
    const { pathname } = new URL(request.url);
    if (!isFromOwnPage(request, server.addr.port)) {
      return new Response("Forbidden", { status: 403 });
    }
    if (request.method !== "GET") {
      return new Response("Method not allowed", { status: 405, headers: { allow: "GET" } });
    }

    const file = PAGE.get(pathname);
    if (file) return fileResponse(file);

    const wantsSocket = request.headers.get("upgrade")?.toLowerCase() === "websocket";
    if (pathname === "/socket" && wantsSocket) return openSocket(request);
    return new Response("Not found", { status: 404 });
  };

  const server = listen(port, stop.signal, handler);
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
