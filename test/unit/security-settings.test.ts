import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../src/config/settings.ts';
import { folderWith } from '../kit/folder.ts';
import { makeCertificate } from '../servers/certificates.mjs';

const SECRET = 'not-for-logs';
const folder = folderWith({ password: ` ${SECRET} \r\n`, empty: '\n' });
const [password, empty, config] = ['password', 'empty', 'c.yaml'].map((name) => join(folder.path, name));
const [one, other] = ['one', 'other'].map((name) => makeCertificate(folder.path, name));
const USER = { KAFKA_SASL_MECHANISM: 'plain', KAFKA_SASL_USERNAME: 'u' };

test('a certificate may be a path, PEM text or PEM on one line, and turns TLS on', () => {
  const ca = readFileSync(one.cert, 'utf8');
  for (const KAFKA_SSL_CA of [one.cert, ca, ca.replaceAll('\n', '\\n')])
    expect(loadSettings({}, { KAFKA_SSL_CA }).security).toEqual({ tls: { ca } });
  expect(loadSettings({}, { KAFKA_SSL: 'false', KAFKA_SSL_PORT: 'tcp://kafka-ssl:9093' }).security).toEqual({});
});

test('a password file loses only its last line break, and the environment wins over a --config file', () => {
  folder.write('c.yaml', { ...USER, KAFKA_SSL: true, KAFKA_SASL_PASSWORD: 'older' });
  expect(loadSettings({ config }, { KAFKA_SASL_PASSWORD_FILE: password }).security).toEqual({
    tls: {},
    sasl: { mechanism: 'PLAIN', username: 'u', password: ` ${SECRET} ` },
  });
  folder.write('c.yaml', 'KAFKA_SASL_PASSWORD: 007');
  expect(() => loadSettings({ config }, USER)).toThrow(/c\.yaml:1:\d+: KAFKA_SASL_PASSWORD must be text/);
});

test.each([
  [/KAFKA_SSL must be true or false/, { KAFKA_SSL: SECRET }],
  [/KAFKA_SSL is false, but/, { KAFKA_SSL: 'false', KAFKA_SSL_CA: one.cert }],
  [/KAFKA_SSL_CA must be a certificate/, { KAFKA_SSL_CA: password }],
  [/KAFKA_SSL_KEY names a file that cannot be read/, { KAFKA_SSL_KEY: SECRET }],
  [/KAFKA_SSL_KEY must be a private key/, { KAFKA_SSL_KEY: `-----BEGIN PRIVATE KEY-----\n${SECRET}` }],
  [/KAFKA_SSL_KEY is not set/, { KAFKA_SSL_CERT: one.cert }],
  [/is not the key of/, { KAFKA_SSL_CERT: one.cert, KAFKA_SSL_KEY: other.key }],
  [/KAFKA_SASL_MECHANISM must be one of PLAIN/, { KAFKA_SASL_PASSWORD: SECRET }],
  [/Set KAFKA_SASL_PASSWORD or/, USER],
  [/both set/, { ...USER, KAFKA_SASL_PASSWORD: SECRET, KAFKA_SASL_PASSWORD_FILE: password }],
  [/cannot be read \(ENOENT\)/, { ...USER, KAFKA_SASL_PASSWORD_FILE: SECRET }],
  [/names an empty file/, { ...USER, KAFKA_SASL_PASSWORD_FILE: empty }],
  [/Did you mean "KAFKA_SASL_PASSWORD"/, { KAFKA_SASL_PASWORD: SECRET }],
])('%s, with no value quoted', (message, environment) => {
  expect(() => loadSettings({}, environment)).toThrow(message);
  expect(() => loadSettings({}, environment)).not.toThrow(SECRET);
});
