import { afterEach, describe, expect, it, vi } from 'vitest';
import { createLogger } from '../../workers/log.js';
import { redact } from '../../workers/secrets.js';
import { externalTarget } from '../../workers/target.js';
import { temporaryFolder, writeFile } from '../support/folders.js';

afterEach(() => vi.unstubAllEnvs());

describe('secrets', () => {
  const env = { AWS_SECRET_ACCESS_KEY: 'wJalr/K7MDENG', SUNLAKE_CATALOG_TOKEN: 'a b c d e', HOME: '/home/sun' };

  it.each([
    ['key wJalr/K7MDENG in /home/sun', 'key [hidden] in /home/sun'],
    ['GET /?t=a%20b%20c%20d%20e', 'GET /?t=[hidden]'],
    ['postgresql://sun:p@ss@db:5432/lake', 'postgresql://sun:[hidden]@db:5432/lake'],
    ['postgresql://db/lake?password=x&ssl=1', 'postgresql://db/lake?password=[hidden]&ssl=1'],
    ['http://127.0.0.1:8233/a@b', 'http://127.0.0.1:8233/a@b'],
  ])('are hidden in %s', (text, expected) => {
    expect(redact(text, env)).toBe(expected);
  });

  it('stay out of the JSON log', () => {
    vi.stubEnv('TEMPORAL_API_KEY', 'two\n"lines"');
    const write = vi.fn();
    createLogger('info', { write }).warn({ error: new Error('bad key two\n"lines"') }, 'Refused');
    expect(JSON.parse(write.mock.calls[0]![0])).toMatchObject({
      level: 'warn',
      msg: 'Refused',
      error: 'bad key [hidden]',
    });
  });
});

describe('settings for another Temporal cluster', () => {
  const profiles = (toml: string) => ({ TEMPORAL_CONFIG_FILE: writeFile(temporaryFolder(), 'temporal.toml', toml) });

  it('turn TLS on with an API key', async () => {
    const env = { TEMPORAL_ADDRESS: 'cloud.invalid:7233', TEMPORAL_NAMESPACE: 'solar.a1', TEMPORAL_API_KEY: 'key' };
    expect(await externalTarget({ ...profiles('[profile.default]'), ...env })).toMatchObject({
      namespace: 'solar.a1',
      connection: { address: 'cloud.invalid:7233', apiKey: 'key', tls: true },
    });
  });

  it('come from a profile, and take an empty variable as unset', async () => {
    const file = profiles('[profile.prod]\naddress = "prod.invalid:7233"\n[profile.prod.tls]\nserver_name = "prod"');
    expect(await externalTarget({ ...file, TEMPORAL_PROFILE: 'prod', TEMPORAL_ADDRESS: '' })).toMatchObject({
      namespace: 'default',
      connection: { address: 'prod.invalid:7233', tls: { serverNameOverride: 'prod' } },
    });
  });

  it('are not quoted when the file is malformed', async () => {
    const error = await externalTarget(profiles('[profile.default]\napi_key = "hunter22')).catch((thrown) => thrown);
    expect(error.message).toContain('TEMPORAL_* settings cannot be used');
    expect(error.message).not.toContain('hunter22');
  });
});
