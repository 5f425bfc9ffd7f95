import { pythonWith } from './install.js';
import { AWS_ENV, freePort, isListening, startServer } from './processes.js';

/** An S3 server (moto) with an empty bucket. `env` points Sunlake, or any AWS client, at it. */
export async function startS3(bucket = 'lake') {
  const [python, port] = await Promise.all([pythonWith('moto', ['moto[server]==5.*']), freePort()]);
  const server = await startServer(python, ['-m', 'moto.server', '-H', '127.0.0.1', '-p', String(port)], {
    isReady: () => isListening(port),
  });
  const endpoint = `http://127.0.0.1:${port}`;
  const created = await fetch(`${endpoint}/${bucket}`, { method: 'PUT' });
  if (!created.ok) throw new Error(`Could not create the bucket: ${await created.text()}`);
  return { ...server, endpoint, bucket, env: { ...AWS_ENV, AWS_ENDPOINT_URL: endpoint } };
}

export type S3Peer = Awaited<ReturnType<typeof startS3>>;
