/**
 * The only file that knows kafkajs, which encodes and decodes every request but Fetch and Produce.
 * Its consumer and producer are not used: the one lets aborted records through, and the other can lose or double a send.
 * This reaches into its files, which is why its version is exact.
 */
import { createRequire } from 'node:module';
import type { Request } from './connection.js';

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
