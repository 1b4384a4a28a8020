/** How a connection is secured, and what it means when that goes wrong. */

export interface Credentials {
  mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512';
  username: string;
  password: string;
}

export interface Security {
  /** PEM texts. Without `ca`, Node's own authorities are trusted. */
  tls?: { ca?: string; cert?: string; key?: string };
  sasl?: Credentials;
}

/** How far a connection has come. */
export type Stage = 'connecting' | 'negotiating' | 'unanswered' | 'answered';

const TLS_ALERT = 0x15;
const TLS_MAJOR_VERSION = 3;

export const EXPECTS_TLS = 'it expects TLS.\nSet KAFKA_SSL=true, or name a listener without TLS in KAFKA_BROKERS.';
const NO_TLS = 'If this listener has no TLS, unset the KAFKA_SSL settings, or name one that has in KAFKA_BROKERS.';
const CLIENT_CERTIFICATE = 'KAFKA_SSL_CERT and KAFKA_SSL_KEY to a current certificate that the broker trusts';

export function isTlsAlert(firstBytes: Buffer): boolean {
  return firstBytes[0] === TLS_ALERT && firstBytes[1] === TLS_MAJOR_VERSION;
}

/** Why TLS failed, if it is for a reason that trying again will not cure. */
export function tlsRefusalOf(
  { code = '', message }: NodeJS.ErrnoException,
  failedVerification: boolean,
  { tls }: Security,
): string | undefined {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return `its certificate is for another host (${message.trim()}).\nUse a name that the certificate lists, in KAFKA_BROKERS and in the broker's advertised.listeners.`;
  if (code === 'CERT_HAS_EXPIRED' || code === 'CERT_NOT_YET_VALID')
    return `its certificate is not valid at this time (${code}).\nRenew it, or check this machine's clock.`;
  if (failedVerification)
    return `its certificate is not trusted (${code}).\nSet KAFKA_SSL_CA to the certificate of the authority that signed it.`;
  if (/^ERR_SSL_.*ALERT_.*(CERTIFICATE|UNKNOWN_CA)/.test(code))
    return `it ${tls?.cert ? 'refused the' : 'requires a'} client certificate (${code}).\nSet ${CLIENT_CERTIFICATE}.`;
  if (code === 'ERR_SSL_WRONG_VERSION_NUMBER') return `its reply is not TLS.\n${NO_TLS}`;
  if (/^ERR_SSL_.*ALERT_(HANDSHAKE_FAILURE|PROTOCOL_VERSION)/.test(code))
    return `it refused the TLS handshake (${code}).\nCheck that it allows TLS 1.2 or later. If it requires a client certificate, set ${CLIENT_CERTIFICATE}.`;
  return undefined;
}

/** A broker hangs up without a word on a client that speaks the wrong protocol, but so does one that is stopping. */
export function hangUpAdviceOf(stage: Stage, { tls, sasl }: Security): string | undefined {
  if (stage === 'negotiating') return `It hung up during the TLS handshake. ${NO_TLS}`;
  if (stage !== 'unanswered') return undefined;
  const guesses = [
    !sasl && 'If it requires SASL, set KAFKA_SASL_MECHANISM, KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD.',
    tls ? `If it requires mutual TLS, set ${CLIENT_CERTIFICATE}.` : 'If it requires TLS, set KAFKA_SSL=true.',
  ];
  return ['It hung up before its first reply.', ...guesses.filter(Boolean)].join(' ');
}
