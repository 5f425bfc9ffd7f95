import { dirname, join } from 'node:path';
import { pythonWith } from './install.js';
import { freePort, startServer } from './processes.js';

export const MLFLOW_ENV = { MLFLOW_DISABLE_TELEMETRY: 'true', DO_NOT_TRACK: 'true' };

export const installMlflow = () => pythonWith('mlflow', ['mlflow>=3,<4']);

/** A tracking server with a model registry, which keeps everything in `folder`. */
export async function startMlflow(folder: string) {
  const [python, port] = [await installMlflow(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const args = [
    ...['server', '--host', '127.0.0.1', '--port', String(port), '--workers', '1'],
    ...['--backend-store-uri', `sqlite:///${join(folder, 'mlflow.db')}`],
    ...['--artifacts-destination', join(folder, 'artifacts')],
  ];
  const server = await startServer(join(dirname(python), 'mlflow'), args, {
    cwd: folder,
    env: { ...MLFLOW_ENV, MLFLOW_SERVER_ENABLE_JOB_EXECUTION: 'false' },
    isReady: async () => (await fetch(`${url}/health`)).ok,
  });
  return { ...server, url, python };
}
