import type { Request } from './connection.js';
import { AccessRefused, Code, ConnectionLost } from './errors.js';
import { libraryAuthenticate, libraryRequest } from './library-requests.js';
import type { Credentials } from './security.js';

interface Handshake {
  errorCode: number;
  enabledMechanisms: string[];
}

interface Step {
  errorCode: number;
  authBytes: Buffer;
  sessionLifetimeMs: string;
}

/**
 * Logs in, for the first time or again, and gives how long the broker lets the session last.
 * Neither the broker's words nor the library's are passed on, since they may quote what was sent.
 */
export async function logIn(
  ask: <Response>(request: Request<Response>) => Promise<Response>,
  credentials: Credentials,
  broker: string,
): Promise<number> {
  const { mechanism } = credentials;
  const refusal = (reason: string): AccessRefused =>
    new AccessRefused(`Cannot log in to Kafka at ${broker}: ${reason}`);
  const { errorCode, enabledMechanisms } = await ask(libraryRequest<Handshake>('saslHandshake', 1, { mechanism }));
  if (errorCode === Code.UnsupportedSaslMechanism)
    throw refusal(
      `it does not offer ${mechanism}.\nSet KAFKA_SASL_MECHANISM to one of: ${enabledMechanisms.join(', ')}.`,
    );
  if (errorCode !== Code.None)
    throw refusal('this listener has no SASL.\nUnset the KAFKA_SASL settings, or name one that has in KAFKA_BROKERS.');

  let lifetimeMs = 0;
  // The library wraps whatever it catches, and a lost connection must not pass for a wrong password.
  let failure: unknown;
  const exchange = async (authBytes: Buffer): Promise<Buffer> => {
    try {
      const step = await ask(libraryRequest<Step>('saslAuthenticate', 1, { authBytes }));
      if (step.errorCode === Code.SaslAuthenticationFailed) {
        throw refusal(
          `it refused the user name or password (SASL ${mechanism}).\nCheck KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD, and that the user has a password for this mechanism.`,
        );
      }
      if (step.errorCode !== Code.None)
        throw new ConnectionLost(`Cannot log in to Kafka at ${broker}: error ${step.errorCode}.`);
      lifetimeMs = Number(step.sessionLifetimeMs);
      return step.authBytes;
    } catch (error) {
      failure = error;
      throw error;
    }
  };
  await libraryAuthenticate(credentials, exchange).catch(() => {
    throw (
      failure ??
      refusal(`it did not prove that it knows the password (SASL ${mechanism}).\nCheck that KAFKA_BROKERS is right.`)
    );
  });
  return lifetimeMs > 0 ? lifetimeMs : Number.POSITIVE_INFINITY;
}
