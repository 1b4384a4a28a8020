import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { StatusSource } from '../runtime/status.js';
import { createRegistry } from './metrics.js';

const TEXT = 'text/plain; charset=utf-8';

type Reply = [status: number, body: string, type?: string];

/** Serves `/health`, `/ready`, `/metrics` and `/status`. Fails as `listen` does if it cannot have the port. */
export async function serve(source: StatusSource, host: string, port: number, version: string): Promise<Server> {
  const registry = createRegistry(source, version);
  const answer = async (method: string | undefined, path: string): Promise<Reply> => {
    if (method !== 'GET' && method !== 'HEAD') return [405, 'Only GET is served.\n'];
    if (path === '/health') return [200, 'ok\n'];
    if (path === '/metrics') return [200, await registry.metrics(), registry.contentType];
    if (path === '/status') return [200, `${JSON.stringify(source.status())}\n`, 'application/json'];
    if (path !== '/ready')
      return [404, 'Try /health, /ready, /metrics or /status. The status page is not built yet.\n'];
    const { notReady } = source.status();
    return notReady.length === 0 ? [200, 'ready\n'] : [503, `${notReady.join('\n')}\n`];
  };
  const server = createServer(async (request, response) => {
    const [status, body, type = TEXT] = await answer(request.method, request.url?.split('?')[0] ?? '').catch(
      (): Reply => [500, 'The metrics could not be gathered.\n'],
    );
    response.writeHead(status, { 'content-type': type, 'x-content-type-options': 'nosniff' }).end(body);
  });
  await once(server.listen(port, host), 'listening');
  return server;
}
