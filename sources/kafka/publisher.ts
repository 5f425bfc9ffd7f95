import { type BaseOptions, Producer, stringSerializers } from '@platformatic/kafka';
import { explained } from './errors.js';

export interface Outgoing {
  topic: string;
  /** Messages with one key stay in order. */
  key: string;
  value: string;
}

/** Sends messages, and makes a topic that is missing where the broker allows it. */
export class Publisher {
  private producer: Producer<string, string, string, string> | undefined;

  constructor(private readonly connection: BaseOptions) {}

  /** Returns when every replica in sync has them. After a failure, some may have been stored. */
  async send(messages: Outgoing[]): Promise<void> {
    this.producer ??= new Producer({
      ...this.connection,
      serializers: stringSerializers,
      autocreateTopics: true,
      acks: -1,
    });
    try {
      await this.producer.metadata({ topics: [...new Set(messages.map(({ topic }) => topic))] });
      await this.producer.send({ messages });
    } catch (error) {
      // The next call starts afresh, with nothing remembered of brokers or topics.
      await this.close();
      throw explained(error, this.connection);
    }
  }

  async close(): Promise<void> {
    const { producer } = this;
    this.producer = undefined;
    await producer?.close().catch(() => undefined);
  }
}
