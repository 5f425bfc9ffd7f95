import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installOnce, mavenFiles } from './install.js';
import { AWS_ENV, freePort, run, startServer } from './processes.js';

const VERSION = '476';
const ARTIFACTS = [`io.trino:trino-server-core:${VERSION}:tar.gz`, `io.trino:trino-iceberg:${VERSION}:zip`];

/** The folder of a JDK 24 or newer. Trino is over half a gigabyte, so its tests run only when this is set. */
export const trinoJavaHome = process.env.SUNLAKE_TRINO_JAVA_HOME ?? '';

interface Page {
  nextUri?: string;
  columns?: { name: string }[];
  data?: unknown[][];
  error?: { message: string };
}

async function installTrino() {
  const archives = await mavenFiles('trino-archives', ARTIFACTS, { alone: true });
  const archive = (extension: string) => archives.find((file) => file.endsWith(extension))!;
  return installOnce('trino', VERSION, async (folder) => {
    await run('tar', ['-xzf', archive('.tar.gz'), '--strip-components=1', '-C', folder]);
    if (!existsSync(join(folder, 'plugin'))) mkdirSync(join(folder, 'plugin'));
    await run('python3', ['-m', 'zipfile', '-e', archive('.zip'), join(folder, 'plugin')]);
  });
}

/** One Trino node whose catalog `lake` is this REST catalog on this S3 server. */
export async function startTrino(catalogUrl: string, s3Endpoint: string) {
  const [home, port] = await Promise.all([installTrino(), freePort()]);
  const [folder, url] = [mkdtempSync(join(tmpdir(), 'sunlake-trino-')), `http://127.0.0.1:${port}`];
  mkdirSync(join(folder, 'etc/catalog'), { recursive: true });
  const configure = (file: string, lines: string[]) => writeFileSync(join(folder, 'etc', file), lines.join('\n'));
  configure('config.properties', [
    'node.environment=test',
    'node.bind-ip=127.0.0.1',
    'node.internal-address=127.0.0.1',
    `http-server.http.port=${port}`,
    `discovery.uri=${url}`,
    `plugin.dir=${join(home, 'plugin')}`,
  ]);
  configure('catalog/lake.properties', [
    'connector.name=iceberg',
    'iceberg.catalog.type=rest',
    `iceberg.rest-catalog.uri=${catalogUrl}`,
    'iceberg.rest-catalog.case-insensitive-name-matching=true',
    'fs.native-s3.enabled=true',
    `s3.endpoint=${s3Endpoint}`,
    's3.path-style-access=true',
    `s3.region=${AWS_ENV.AWS_REGION}`,
  ]);
  const jars = readdirSync(join(home, 'lib')).map((jar) => join(home, 'lib', jar));
  const java = [
    '-Xmx2g',
    '-XX:TieredStopAtLevel=1',
    '-Djdk.attach.allowAttachSelf=true',
    '-Dconfig=etc/config.properties',
  ];
  const sql = (statement: string) => query(url, statement);
  const server = await startServer(
    join(trinoJavaHome, 'bin/java'),
    [...java, '-cp', jars.join(':'), 'io.trino.server.TrinoServer'],
    {
      cwd: folder,
      isReady: async () => (await sql('SHOW SCHEMAS FROM lake')).length > 0,
    },
  );
  const stop = async () => {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  };
  return { sql, stop };
}

async function query(url: string, statement: string) {
  const headers = { 'X-Trino-User': 'test', 'X-Trino-Time-Zone': 'UTC' };
  const rows: Record<string, unknown>[] = [];
  let reply = await fetch(`${url}/v1/statement`, { method: 'POST', headers, body: statement });
  for (;;) {
    const { nextUri, columns = [], data = [], error } = (await reply.json()) as Page;
    if (error) throw new Error(`Trino failed on ${statement}\n${error.message}`);
    rows.push(...data.map((row) => Object.fromEntries(columns.map(({ name }, index) => [name, row[index]]))));
    if (!nextUri) return rows;
    reply = await fetch(nextUri, { headers });
  }
}
