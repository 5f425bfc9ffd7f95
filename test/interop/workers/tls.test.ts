import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { startResident, sunlake } from '../../support/cli.js';
import { writeDay } from '../../support/days.js';
import { temporaryFolder } from '../../support/folders.js';
import { startTemporal } from '../../support/temporal.js';

const API_KEY = 'key-of-the-test';
const { address } = await startTemporal();

/** Stands in for Temporal Cloud's front door: it wants a client certificate and the key, and passes gRPC on. */
async function startGateway(certFile: string, keyFile: string) {
  const [cert, key] = [readFileSync(certFile), readFileSync(keyFile)];
  const upstream = connect(`http://${address}`);
  const gateway = createSecureServer({ cert, key, ca: cert, requestCert: true, rejectUnauthorized: true });
  gateway.on('stream', (stream, headers) => {
    stream.on('error', () => {});
    if (headers.authorization !== `Bearer ${API_KEY}`) {
      const refusal = {
        'content-type': 'application/grpc',
        'grpc-status': '16',
        'grpc-message': `bad ${headers.authorization}`,
      };
      return stream.respond({ ':status': 200, ...refusal }, { endStream: true });
    }
    const call = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.close());
    let trailers = {};
    call.on('trailers', (received) => {
      trailers = received;
    });
    call.on('response', (response) => {
      if (stream.closed) return;
      const endStream = 'grpc-status' in response;
      stream.respond(response, { endStream, waitForTrailers: !endStream });
      if (!endStream) call.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    stream.on('close', () => call.close(8)).pipe(call);
  });
  await once(gateway.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void gateway.close(() => upstream.destroy()));
  return `127.0.0.1:${(gateway.address() as AddressInfo).port}`;
}

it('works through mutual TLS with an API key in its own namespace, and never shows the key', async () => {
  const [project, elsewhere] = [temporaryFolder(), temporaryFolder()];
  const [cert, key] = [join(project, 'cert.pem'), join(project, 'key.pem')];
  const subject = [
    '-subj',
    '/CN=temporal.test',
    '-addext',
    'subjectAltName=DNS:temporal.test',
    '-addext',
    'basicConstraints=CA:FALSE',
  ];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'ignore',
  });
  await sunlake(elsewhere, ['temporal', 'operator', 'namespace', 'create', '-n', 'solar'], {
    TEMPORAL_ADDRESS: address,
  });
  const env = {
    TEMPORAL_ADDRESS: await startGateway(cert, key),
    TEMPORAL_NAMESPACE: 'solar',
    TEMPORAL_API_KEY: API_KEY,
    TEMPORAL_TLS_SERVER_NAME: 'temporal.test',
    TEMPORAL_TLS_SERVER_CA_CERT_PATH: cert,
    TEMPORAL_TLS_CLIENT_CERT_PATH: cert,
    TEMPORAL_TLS_CLIENT_KEY_PATH: key,
  };
  writeDay(project, '2025-02-14');
  const worker = await startResident(project, ['worker'], env);
  const run = await sunlake(elsewhere, ['run', '2025-02-14'], env);
  expect(run).toMatchObject({ code: 0, stderr: expect.stringContaining('Built the facts') });

  const refused = await sunlake(elsewhere, ['run', '2025-02-14'], { ...env, TEMPORAL_API_KEY: 'a-stolen-key' });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('bad Bearer [hidden]') });
  expect(await worker.stop()).toMatchObject({ code: 0, stderr: expect.not.stringContaining(API_KEY) });
});
