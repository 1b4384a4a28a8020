/**
 * The only file that knows kafkajs. It serves as the transport, and encodes the requests that are not on the hot path.
 * Its consumer and producer are not used: the one lets aborted records through, and the other can lose or double a send.
 * This reaches into its internals, which is why its version is exact.
 */
import { createRequire } from 'node:module';
import { connect, type Socket } from 'node:net';
import { ConnectionLost } from './errors.js';

const require = createRequire(import.meta.url);
const CONNECT_TIMEOUT_MS = 5000;
const KEEP_ALIVE_MS = 30_000;

export interface Address {
  host: string;
  port: number;
}

export interface Request<Response> {
  apiKey: number;
  apiVersion: number;
  /** kafkajs takes its own encoder, or anything that has a Buffer under both these names. */
  encode(): Promise<{ buf: Buffer; buffer: Buffer }>;
  decode(payload: Buffer): Response | Promise<Response>;
}

interface Transport {
  connect(): Promise<unknown>;
  isConnected(): boolean;
  processData(data: Buffer): void;
  rejectRequests(error: Error): void;
  send(exchange: { request: object; response: object }): Promise<unknown>;
  requestQueue: { pending: unknown[]; scheduleCheckPendingRequests(): void; destroy(): void };
}

const ignore = (): void => {};
const silent = { namespace: () => silent, debug: ignore, info: ignore, warn: ignore, error: ignore };

/** A request that kafkajs can encode. Error codes are left in the response for the caller to read. */
export function libraryRequest<Response>(api: string, version: number, fields: object): Request<Response> {
  const folder = `kafkajs/src/protocol/requests/${api}/v${version}`;
  return { ...require(`${folder}/request`)(fields), decode: require(`${folder}/response`).decode };
}

export function showAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** One socket. After any error or time-out it is dead for good, since its buffers may hold part of a reply. */
export class Connection {
  private readonly transport: Transport;
  private readonly connected: Promise<unknown>;
  private readonly died: Promise<never>;
  private die: (error: Error) => void = ignore;
  private socket: Socket | undefined;
  private cause: ConnectionLost | undefined;

  constructor(private readonly address: Address) {
    const KafkaJsConnection = require('kafkajs/src/network/connection');
    const socketFactory = ({ onConnect }: { onConnect(): void }): Socket => {
      this.socket = connect(
        { ...address, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS },
        onConnect,
      );
      this.socket.on('error', (error: NodeJS.ErrnoException) => this.close(error.code ?? error.message));
      return this.socket.on('close', () => this.close('the connection was closed'));
    };
    const options = { clientId: 'dovetail', connectionTimeout: CONNECT_TIMEOUT_MS, enforceRequestTimeout: false };
    const transport: Transport = new KafkaJsConnection({ ...address, ...options, logger: silent, socketFactory });

    const queue = transport.requestQueue;
    const schedule = queue.scheduleCheckPendingRequests.bind(queue);
    // Left alone, it runs a timer every millisecond on an idle connection.
    queue.scheduleCheckPendingRequests = () => queue.pending.length > 0 && schedule();
    const receive = transport.processData.bind(transport);
    transport.processData = (data) => {
      try {
        receive(data);
      } catch {
        this.close('its reply is not the Kafka protocol');
      }
    };

    this.transport = transport;
    this.died = new Promise((_, reject) => {
      this.die = reject;
    });
    this.connected = Promise.race([transport.connect().catch(() => this.close('the connection timed out')), this.died]);
    this.connected.catch(ignore);
  }

  get dead(): boolean {
    return this.cause !== undefined;
  }

  async send<Response>(request: Request<Response>, timeoutMs: number): Promise<Response> {
    const timer = setTimeout(() => this.close(`no reply within ${Math.round(timeoutMs / 1000)} s`), timeoutMs);
    try {
      await this.connected;
      if (this.cause) throw this.cause;
      const response = {
        decode: async (payload: Buffer) => request.decode(payload),
        parse: async (decoded: Response) => decoded,
      };
      return (await this.transport.send({ request, response })) as Response;
    } catch (error) {
      this.close((error as Error).message);
      throw this.cause;
    } finally {
      clearTimeout(timer);
    }
  }

  close(reason: string): void {
    if (this.cause) return;
    this.cause = new ConnectionLost(`Cannot reach Kafka at ${showAddress(this.address)}: ${reason}.`);
    this.die(this.cause);
    this.transport.rejectRequests(this.cause);
    this.transport.requestQueue.destroy();
    // A request that is being encoded just now must fail too, and not wait for a reply.
    this.transport.isConnected = () => false;
    this.socket?.destroy();
  }
}
