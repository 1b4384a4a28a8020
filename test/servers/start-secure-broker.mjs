import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from './certificates.mjs';
import { freePort, startBroker } from './start-broker.mjs';

const PROTOCOLS = { TLS: 'SSL', MUTUAL: 'SSL', SASLTLS: 'SASL_SSL', SASL: 'SASL_PLAINTEXT' };
const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];

/**
 * A broker that checks ACLs, with a listener of each kind in `addresses`, and its certificates in `directory`.
 * A client that does not say who it is, on `address` or the TLS listener, may do anything. `user` may do nothing yet,
 * whether it comes with its password or with the certificate `client`. The SASL listener offers no SCRAM-SHA-256.
 */
export async function startSecureBroker({ directory, user, password, sessionLifetimeMs }) {
  const authority = makeCertificate(directory, 'authority');
  const own = makeCertificate(directory, 'broker', authority);
  const keyStore = join(directory, 'broker.pem');
  writeFileSync(keyStore, Buffer.concat([readFileSync(own.key), readFileSync(own.cert)]));
  const listeners = {};
  for (const [name, protocol] of Object.entries(PROTOCOLS)) listeners[name] = { protocol, port: await freePort() };

  const plain = `org.apache.kafka.common.security.plain.PlainLoginModule required user_${user}="${password}";`;
  const scram = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
  const settings = {
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'super.users': 'User:ANONYMOUS',
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': keyStore,
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': authority.cert,
    'ssl.principal.mapping.rules': 'RULE:^CN=(.*)$/$1/',
    'listener.name.mutual.ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': ['PLAIN', ...SCRAM],
    'listener.name.sasl.sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-512',
    'connections.max.reauth.ms': sessionLifetimeMs,
  };
  for (const listener of ['sasl', 'sasltls']) {
    for (const mechanism of ['PLAIN', ...SCRAM])
      settings[`listener.name.${listener}.${mechanism.toLowerCase()}.sasl.jaas.config`] =
        mechanism === 'PLAIN' ? plain : scram;
  }
  const formatOptions = SCRAM.map((mechanism) => `--add-scram=${mechanism}=[name=${user},password=${password}]`);
  return {
    ...(await startBroker({ small: true, settings, listeners, formatOptions })),
    addresses: Object.fromEntries(Object.entries(listeners).map(([name, { port }]) => [name, `127.0.0.1:${port}`])),
    ca: authority.cert,
    client: makeCertificate(directory, user, authority),
  };
}
