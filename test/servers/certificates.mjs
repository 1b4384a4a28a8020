import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Makes a key and a certificate that lasts two days, and gives their paths. With no `signer` it is an authority. */
export function makeCertificate(directory, name, signer) {
  const [cert, key] = ['crt', 'key'].map((ending) => join(directory, `${name}.${ending}`));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' ');
  const leaf = ['-addext', 'basicConstraints=CA:FALSE', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const signing = signer ? ['-CA', signer.cert, '-CAkey', signer.key, ...leaf] : [];
  execFileSync('openssl', [...request, '-subj', `/CN=${name}`, '-out', cert, '-keyout', key, ...signing], {
    stdio: 'pipe',
  });
  return { cert, key };
}
