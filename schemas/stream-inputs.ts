import { z } from 'zod';
import { topicName } from './config/kafka.js';
import { homeId, localDate } from './fields.js';

const feedName = z.enum(['kafka', 'live']);
export type FeedName = z.infer<typeof feedName>;

export const streamInput = z.strictObject({
  home: homeId.optional(),
  /** Kafka by default. */
  feed: feedName.optional(),
  /** The state that 0.1.0 carried over continue-as-new. */
  carried: z.object({ loaded: z.record(localDate, z.string()) }).optional(),
});

export const liveInput = z.strictObject({ home: homeId.optional(), isThorough: z.boolean().optional() });

/** What `--map` may take from a reply. The first three are ways to say the same thing. */
const POLL_FIELDS = ['power_w', 'power_kw', 'current_consumption_w', 'time_stamp'] as const;

const pollUrl = z
  .url({ protocol: /^https?$/, error: 'expected an http:// or https:// address' })
  .refine((url) => !/^\w+:\/\/[^/?#]*@/.test(url), 'expected no user or password in the address: send a header');

const pollMap = z
  .partialRecord(z.enum(POLL_FIELDS), z.string().min(1))
  .refine(
    (map) => Object.keys(map).filter((field) => field !== 'time_stamp').length === 1,
    'expected exactly one of power_w, power_kw and current_consumption_w',
  );

export const pollInput = z.strictObject({
  url: pollUrl,
  topic: topicName,
  samples: z.int().min(1).max(3600).default(10),
  spacing_s: z.int().min(1).max(3600).default(1),
  /** From a field of the message to its path in the reply. Without it, replies are published as they are. */
  map: pollMap.optional(),
  headers: z.record(z.string().regex(/^[\w-]+$/), z.string()).default({}),
});
export type PollInput = z.infer<typeof pollInput>;
