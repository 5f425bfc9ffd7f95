import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { mavenFiles, pythonWith } from './install.js';
import { freePort, isListening, startServer } from './processes.js';
import { ICEBERG_AWS_BUNDLE, SQLITE_DRIVER } from './rest-catalog.js';

export type IcebergVersion = '1.8.1' | '1.12.0';

/** A Python with PySpark 3.5, and the class path that gives it Iceberg, SQLite and S3. */
export async function installSpark(iceberg: IcebergVersion) {
  const runtime = `org.apache.iceberg:iceberg-spark-runtime-3.5_2.12:${iceberg}`;
  const artifacts = [runtime, SQLITE_DRIVER, ...(iceberg === '1.12.0' ? [ICEBERG_AWS_BUNDLE] : [])];
  const [python, jars] = await Promise.all([
    pythonWith('pyspark', ['pyspark==3.5.*']),
    mavenFiles(`iceberg-spark-${iceberg}`, artifacts, { alone: true }),
  ]);
  return { python, classPath: jars.join(delimiter) };
}

/** One Spark session. `catalogs` holds each Iceberg catalog's settings by its name. */
export async function startSpark(iceberg: IcebergVersion, catalogs: Record<string, Record<string, string>>) {
  const [{ python, classPath }, port] = await Promise.all([installSpark(iceberg), freePort()]);
  const settings: Record<string, string> = {
    'spark.master': 'local[1]',
    'spark.ui.enabled': 'false',
    'spark.driver.extraClassPath': classPath,
    'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1',
    'spark.sql.extensions': 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions',
    'spark.sql.shuffle.partitions': '1',
    'spark.sql.adaptive.enabled': 'false',
  };
  for (const [name, properties] of Object.entries(catalogs)) {
    settings[`spark.sql.catalog.${name}`] = 'org.apache.iceberg.spark.SparkCatalog';
    for (const [key, value] of Object.entries({ 'cache-enabled': 'false', ...properties })) {
      settings[`spark.sql.catalog.${name}.${key}`] = value;
    }
  }
  const folder = mkdtempSync(join(tmpdir(), 'sunlake-spark-'));
  const args = [join(import.meta.dirname, 'spark_server.py'), `${port}`, JSON.stringify(settings)];
  const env = { PYSPARK_PYTHON: python, SPARK_LOCAL_DIRS: folder };
  const server = await startServer(python, args, { cwd: folder, env, isReady: () => isListening(port) });
  return {
    /** Dates and times come as ISO text, in UTC. */
    async sql(statement: string) {
      const reply = await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: statement });
      const answer = (await reply.json()) as { rows: Record<string, unknown>[]; filesScanned: number; error?: string };
      if (answer.error) throw new Error(`Spark failed on ${statement}\n${answer.error}`);
      return answer;
    },
    async stop() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

export type SparkPeer = Awaited<ReturnType<typeof startSpark>>;
