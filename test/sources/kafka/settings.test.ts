import { expect, test } from 'vitest';
import { projectConfig } from '../../../schemas/config/project.js';
import { topicsOf } from '../../../schemas/topics.js';
import { connectionOf } from '../../../sources/kafka/settings.js';

const { kafka } = projectConfig.parse({ kafka: { brokers: ['from-config:1'] } });

test("the environment's brokers come before the config's", () => {
  expect(connectionOf(kafka, {}).bootstrapBrokers).toEqual([{ host: 'from-config', port: 1 }]);
  expect(connectionOf(kafka, { SUNLAKE_KAFKA_BROKERS: 'a:1, [::1]:2' }).bootstrapBrokers).toEqual([
    { host: 'a', port: 1 },
    { host: '::1', port: 2 },
  ]);
});

test.each([
  [{ SUNLAKE_KAFKA_BROKERS: 'kafka://me:secret@a:1' }, /^Kafka broker 1 in the list is not an address/],
  [{ SUNLAKE_KAFKA_USERNAME: 'me' }, /needs both/],
  [{ SUNLAKE_KAFKA_SASL_MECHANISM: 'GSSAPI' }, /Use PLAIN, /],
  [{ SUNLAKE_KAFKA_TLS: 'yes please' }, /Write true or false/],
  [{ SUNLAKE_KAFKA_CA_FILE: 'missing.pem' }, /SUNLAKE_KAFKA_CA_FILE cannot be read/],
])('refuses %j', (env, message) => {
  expect(() => connectionOf(kafka, env)).toThrow(message);
});

test("only the first home has SolarX's topics, and no two homes count the same readings", () => {
  const topicsOfEach = (homes: object[]) => {
    const config = projectConfig.parse({ homes: homes.map((home, id) => ({ id, data: `data-${id}`, ...home })) });
    return config.homes.map((home) => topicsOf(config, home).map(({ topic }) => topic));
  };
  expect(topicsOfEach([{}, {}, { topics: { home: 'cabin', weather: 'weather_data' } }])).toEqual([
    ['home_energy_consumption', 'solar_energy_data', 'battery_data', 'weather_data'],
    [],
    ['cabin', 'weather_data'],
  ]);
  expect(() => topicsOfEach([{}, { topics: { solar: 'solar_energy_data' } }])).toThrow(
    /of home 0 and the solar topic of home 1/,
  );
});
