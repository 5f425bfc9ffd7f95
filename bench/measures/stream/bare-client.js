// node bare-client.js BROKER COUNT TOPIC... reads that many messages. Plain JavaScript, so that no compiler is timed.
import { randomUUID } from 'node:crypto';
import { Consumer } from '@platformatic/kafka';

const [broker, total, ...topics] = process.argv.slice(2);
const consumer = new Consumer({ clientId: 'bench', groupId: randomUUID(), bootstrapBrokers: [broker] });
const messages = await consumer.consume({ topics, mode: 'earliest', autocommit: false, maxWaitTime: 100 });
let left = Number(total);
await new Promise((resolve, reject) => messages.on('error', reject).on('data', () => --left === 0 && resolve()));
await consumer.close(true);
