import { z } from 'zod';

export const topicName = z
  .string()
  .regex(/^[\w.-]{1,249}$/, 'expected a Kafka topic name, made of letters, digits, ".", "_" and "-"');

export const TOPIC_ROLES = ['home', 'solar', 'battery', 'weather'] as const;
export type TopicRole = (typeof TOPIC_ROLES)[number];

/** The topics that carry a home's messages. One that is left out is not read. */
export const topicsConfig = z.strictObject({
  home: topicName.optional(),
  solar: topicName.optional(),
  battery: topicName.optional(),
  weather: topicName.optional(),
});

export const kafkaConfig = z.strictObject({
  /** `host:port` each. `SUNLAKE_KAFKA_BROKERS` overrides them. */
  brokers: z.array(z.string()).default([]),
  /** From the start of one micro-batch to the start of the next. */
  batch_seconds: z.number().min(0.1).max(3600).default(10),
  /** The consumer group that offsets are reported under, for Kafka's own tools. */
  group: z.string().min(1).default('sunlake'),
});
export type KafkaConfig = z.infer<typeof kafkaConfig>;
