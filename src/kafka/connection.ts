import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type TLSSocket } from 'node:tls';
import { takeBuffer } from './buffer-pool.js';
import { AccessRefused, ConnectionLost, type KafkaFailure } from './errors.js';
import { logIn } from './sasl.js';
import {
  type Credentials,
  EXPECTS_TLS,
  hangUpAdviceOf,
  isTlsAlert,
  type Security,
  type Stage,
  tlsRefusalOf,
} from './security.js';

const CONNECT_TIMEOUT_MS = 5000;
const KEEP_ALIVE_MS = 30_000;
/** The rest of a SASL session is left for requests that are still queued at the broker. */
const SESSION_SHARE_USED = 0.5;
/** A broker takes a second login on one connection no sooner than a second after the last. */
const MIN_LOGIN_SPACING_MS = 1000;
const CLIENT_ID = Buffer.from('dovetail');
const SIZE_BYTES = 4;
const CORRELATION_BYTES = 4;
const SHORT_REPLY_BYTES = 1024;
const SCRATCH_BYTES = 16 * 1024;
/** Far above any reply that is asked for. Text from a server that is not Kafka reads as a larger size. */
const MAX_REPLY_BYTES = 512 * 1024 * 1024;

export interface Address {
  host: string;
  port: number;
}

export interface Request<Response> {
  apiKey: number;
  apiVersion: number;
  /** The body, in pieces that are written as they are. */
  encode(): Buffer[] | Promise<Buffer[]>;
  decode(payload: Buffer): Response | Promise<Response>;
}

interface Exchange {
  correlationId: number;
  resolve(payload: Buffer): void;
  reject(error: Error): void;
}

export function showAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Memory of its own costs more than a short reply is worth, so that comes from Node's shared slab. */
function replyBuffer(bytes: number): Buffer {
  return bytes < SHORT_REPLY_BYTES ? Buffer.allocUnsafe(bytes) : takeBuffer(bytes).subarray(0, bytes);
}

/**
 * One socket to a broker. After any error or time-out it is dead for good, since part of a reply may be left on it.
 * Batches are written without being copied, and a reply is read straight into a buffer of its own size: with kafkajs's
 * connection, which copies each way twice, a tenth of the CPU time went to collecting those copies.
 */
export class Connection {
  private readonly socket: Socket;
  /** A broker replies in the order that it was asked. */
  private readonly exchanges: Exchange[] = [];
  private readonly scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  private readonly size = Buffer.alloc(SIZE_BYTES);
  /** What is being read: the size of a reply, and then the reply. */
  private target: Buffer = this.size;
  private filled = 0;
  private correlationId = 0;
  private cause: KafkaFailure | undefined;
  private stage: Stage = 'connecting';
  /** Requests wait for this: the TLS handshake, and then the latest login. It never fails; `cause` tells. */
  private usable: Promise<void> = Promise.resolve();
  private loginDueAtMs = 0;
  readonly #security: Security;

  constructor(
    private readonly address: Address,
    security: Security,
  ) {
    this.#security = security;
    const { tls } = security;
    const onread = {
      buffer: () => (this.target === this.size ? this.scratch : this.target.subarray(this.filled)),
      callback: (count: number, buffer: Uint8Array) => this.receive(count, buffer),
    };
    const options = { ...address, onread };
    // Proxies route by the server name, which may not be an address. No variable of Node's turns verification off.
    const servername = isIP(address.host) ? undefined : address.host;
    const socket = tls ? connectTls({ ...options, ...tls, servername, rejectUnauthorized: true }) : connect(options);
    const timer = setTimeout(() => this.close('the connection timed out'), CONNECT_TIMEOUT_MS);
    const opened = tls ? 'secureConnect' : 'connect';
    this.socket = socket
      .on('connect', () => {
        this.stage = 'negotiating';
        socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
      })
      .on(opened, () => {
        this.stage = 'unanswered';
        clearTimeout(timer);
      })
      .on('error', (error: NodeJS.ErrnoException) => {
        const refusal = tls && tlsRefusalOf(error, Boolean((socket as TLSSocket).authorizationError), security);
        if (refusal) this.refuse(refusal);
        else this.close(error.code ?? error.message, hangUpAdviceOf(this.stage, security));
      })
      .on('close', () => {
        clearTimeout(timer);
        this.close('the connection was closed', hangUpAdviceOf(this.stage, security));
      });
    // Nothing, least of all a password, is written before the broker's certificate has been checked.
    if (tls) this.usable = new Promise((resolve) => socket.once(opened, resolve).once('close', () => resolve()));
  }

  get dead(): boolean {
    return this.cause !== undefined;
  }

  async send<Response>(request: Request<Response>, timeoutMs: number): Promise<Response> {
    const body = await request.encode();
    const { sasl } = this.#security;
    if (sasl && performance.now() >= this.loginDueAtMs) {
      this.loginDueAtMs = Number.POSITIVE_INFINITY;
      this.usable = this.usable.then(() => this.authenticate(sasl));
    }
    const timer = setTimeout(() => this.close(`no reply within ${Math.round(timeoutMs / 1000)} s`), timeoutMs);
    try {
      await this.usable;
      return await this.exchange(request, body);
    } finally {
      clearTimeout(timer);
    }
  }

  close(reason: string, advice?: string): void {
    this.end(new ConnectionLost(`Cannot reach Kafka at ${showAddress(this.address)}: ${reason}.`, advice));
  }

  private refuse(reason: string): void {
    this.end(new AccessRefused(`Cannot connect to Kafka at ${showAddress(this.address)}: ${reason}`));
  }

  private end(cause: KafkaFailure): void {
    this.cause ??= cause;
    for (const { reject } of this.exchanges.splice(0)) reject(this.cause);
    this.socket.destroy();
  }

  /** A broker hangs up on any request but a login once the session has expired, however long the socket was idle. */
  private async authenticate(credentials: Credentials): Promise<void> {
    const ask = async <Response>(request: Request<Response>): Promise<Response> =>
      this.exchange(request, await request.encode());
    try {
      const lifetimeMs = await logIn(ask, credentials, showAddress(this.address));
      this.loginDueAtMs = performance.now() + Math.max(MIN_LOGIN_SPACING_MS, lifetimeMs * SESSION_SHARE_USED);
    } catch (error) {
      this.end(error as KafkaFailure);
    }
  }

  private async exchange<Response>(request: Request<Response>, body: Buffer[]): Promise<Response> {
    if (this.cause) throw this.cause;
    try {
      const payload = await new Promise<Buffer>((resolve, reject) => {
        this.correlationId = (this.correlationId + 1) & 0x7fffffff;
        this.exchanges.push({ correlationId: this.correlationId, resolve, reject });
        this.write(request, body);
      });
      return await request.decode(payload);
    } catch (error) {
      this.close(`its reply cannot be read (${(error as Error).message})`);
      throw this.cause;
    }
  }

  private write({ apiKey, apiVersion }: Request<unknown>, body: Buffer[]): void {
    const header = Buffer.allocUnsafe(14 + CLIENT_ID.length);
    header.writeInt32BE(body.reduce((size, part) => size + part.length, header.length - SIZE_BYTES));
    header.writeInt16BE(apiKey, 4);
    header.writeInt16BE(apiVersion, 6);
    header.writeInt32BE(this.correlationId, 8);
    header.writeInt16BE(CLIENT_ID.length, 12);
    CLIENT_ID.copy(header, 14);
    this.socket.cork();
    for (const part of [header, ...body]) this.socket.write(part);
    this.socket.uncork();
  }

  private receive(count: number, buffer: Uint8Array): boolean {
    for (let at = 0; at < count && !this.cause; ) {
      const taken = Math.min(count - at, this.target.length - this.filled);
      if (buffer === this.scratch) this.scratch.copy(this.target, this.filled, at, at + taken);
      at += taken;
      this.filled += taken;
      if (this.filled === this.target.length) this.complete();
    }
    return true;
  }

  private complete(): void {
    const { target, size, exchanges } = this;
    if (this.stage !== 'answered' && isTlsAlert(size)) {
      this.refuse(EXPECTS_TLS);
      return;
    }
    this.stage = 'answered';
    const number = target.readInt32BE();
    const expected =
      target === size
        ? number >= CORRELATION_BYTES && number <= MAX_REPLY_BYTES
        : number === exchanges[0]?.correlationId;
    this.filled = 0;
    this.target = target === size && expected ? replyBuffer(number) : size;
    if (!expected) this.close('its reply is not the Kafka protocol');
    else if (target !== size) exchanges.shift()?.resolve(target.subarray(CORRELATION_BYTES));
  }
}
