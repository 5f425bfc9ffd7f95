import { randomUUID } from 'node:crypto';
import { TOPIC_ROLES } from '../../../schemas/config/kafka.js';
import { startKafka } from '../../../test/interop/peers/kafka.js';
import type { Measure } from '../../figures.js';
import { backlog } from './backlog.js';
import { cost } from './cost.js';
import type { Feed } from './feed.js';
import { latency } from './latency.js';
import { month } from './month.js';
import { wholeDay } from './whole-day.js';

export const stream: Measure = async (settings) => {
  const kafka = await startKafka();
  const newFeed = (): Feed => {
    const topics = TOPIC_ROLES.map((role) => ({ role, topic: `${role}-${randomUUID()}` }));
    const home = { id: 1, topics: Object.fromEntries(topics.map(({ role, topic }) => [role, topic])) };
    return { broker: kafka.address, topics, config: { homes: [home] } };
  };
  process.env.SUNLAKE_KAFKA_BROKERS = kafka.address;
  try {
    return [
      await latency(settings, newFeed()),
      await backlog(settings, newFeed()),
      ...(await wholeDay(settings, newFeed())),
      ...(await cost(settings, newFeed)),
      ...(await month(settings, newFeed())),
    ];
  } finally {
    delete process.env.SUNLAKE_KAFKA_BROKERS;
    await kafka.stop();
  }
};
