import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, isListening, run, startServer } from './processes.js';

/** Debian keeps it out of a user's PATH. */
const BROKER = existsSync('/usr/sbin/mosquitto') ? '/usr/sbin/mosquitto' : 'mosquitto';

/** A broker on loopback that keeps its sessions in `folder`. With a `login` it also demands TLS. */
export async function startMosquitto(folder: string, options: { login?: [string, string]; settings?: string[] } = {}) {
  const { login, settings = [] } = options;
  const port = await freePort();
  const [certificate, key, passwords, config] = ['cert.pem', 'key.pem', 'passwords', 'mosquitto.conf'].map((name) =>
    join(folder, name),
  ) as [string, string, string, string];
  const lines = [`listener ${port} 127.0.0.1`, `user ${userInfo().username}`, `allow_anonymous ${!login}`, ...settings];
  lines.push('persistence true', `persistence_location ${folder}/`);
  if (login) {
    const subject = ['-subj', '/CN=broker', '-addext', 'subjectAltName=IP:127.0.0.1'];
    await run('openssl', [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      key,
      '-out',
      certificate,
      ...subject,
    ]);
    await run('mosquitto_passwd', ['-b', '-c', passwords, ...login]);
    lines.push(`certfile ${certificate}`, `keyfile ${key}`, `password_file ${passwords}`);
  }
  writeFileSync(config, `${lines.join('\n')}\n`);
  const start = () => startServer(BROKER, ['-c', config], { isReady: () => isListening(port), stopSignal: 'SIGTERM' });
  let server = await start();
  const access = login ? ['-u', login[0], '-P', login[1], '--cafile', certificate] : [];
  return {
    url: `${login ? 'mqtts' : 'mqtt'}://127.0.0.1:${port}`,
    port,
    certificate,
    stop: () => server.stop(),
    async start() {
      server = await start();
    },
    /** With Mosquitto's own client, at QoS 1 unless the flags say otherwise. */
    async publish(topic: string, payloads: unknown, ...flags: string[]) {
      const isList = Array.isArray(payloads);
      const args = ['-h', '127.0.0.1', '-p', `${port}`, '-t', topic, '-q', '1', ...access, ...flags];
      const publishing = promisify(execFile)('mosquitto_pub', [...args, ...(isList ? ['-l'] : ['-m', `${payloads}`])]);
      if (isList) publishing.child.stdin?.end(`${payloads.join('\n')}\n`);
      await publishing;
    },
  };
}
