/**
 * The only file that knows kafkajs, which speaks SASL and encodes and decodes the requests that are seldom made.
 * Its consumer and producer are not used: the one lets aborted records through, and the other can lose or double a send.
 * This reaches into its files, which is why its version is exact.
 */
import { createRequire } from 'node:module';
import type { Request } from './connection.js';
import type { Credentials } from './security.js';

const require = createRequire(import.meta.url);

/** Error codes are left in the response for the caller to read. */
export function libraryRequest<Response>(api: string, version: number, fields: object): Request<Response> {
  const folder = `kafkajs/src/protocol/requests/${api}/v${version}`;
  const { apiKey, apiVersion, encode } = require(`${folder}/request`)(fields);
  return {
    apiKey,
    apiVersion,
    encode: async () => [(await encode()).buffer],
    decode: require(`${folder}/response`).decode,
  };
}

const AUTHENTICATORS = { PLAIN: 'plain', 'SCRAM-SHA-256': 'scram256', 'SCRAM-SHA-512': 'scram512' };

interface SaslMessage {
  request: { encode(): Promise<Buffer> };
  response: { decode(bytes: Buffer): Promise<unknown>; parse(decoded: unknown): Promise<unknown> };
}

/** Runs a SASL mechanism. `exchange` takes each message to the broker and gives its answer, both with their length. */
export async function libraryAuthenticate(
  credentials: Credentials,
  exchange: (message: Buffer) => Promise<Buffer>,
): Promise<void> {
  const provider = require(`kafkajs/src/broker/saslAuthenticator/${AUTHENTICATORS[credentials.mechanism]}`);
  const saslAuthenticate = async ({ request, response }: SaslMessage): Promise<unknown> =>
    response.parse(await response.decode(await exchange(await request.encode())));
  await provider(credentials)({ logger: { debug() {}, error() {} }, saslAuthenticate }).authenticate();
}
