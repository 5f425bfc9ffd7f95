import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type IPublishPacket, type MqttClient } from 'mqtt';
import { messageOf } from '../../common/errors.js';
import { allowSlowConnections } from '../../lake/network.js';
import type { LiveSource } from '../../schemas/live/sources.js';
import { digestOf } from '../text/digest.js';
import { type ListenOptions, loginOf, reasonOf, type Sink } from './connection.js';

const RECONNECT_MS = 2000;
const SESSION_SECONDS = 30 * 86_400;
/** The most that a broker may send before it has an acknowledgement, so the most that it may send again. */
const MOST_UNACKNOWLEDGED = 10_000;
/** A broker stops sending while it waits, often after 20 messages, and those behind would then get a late time. */
const ACKNOWLEDGE_AFTER = { ms: 200, messages: 10 };
/** If this process has not run for so long, what it reads next has been waiting. */
const STALL_MS = 5000;
/** A flood never pauses, so it is taken for the present after this long. */
const LONGEST_BACKLOG_MS = 60_000;
/** What MQTT 3.1.1 and MQTT 5 answer to a version that they do not speak. */
const WRONG_VERSION_CODES = [1, 132];
const NOT_ACKNOWLEDGED_YET = new Error('It is acknowledged once it is kept.');

/** Reads the topics of one broker, and connects again whenever the connection ends. */
export async function keepSubscribed(sources: LiveSource[], sink: Sink, options: ListenOptions): Promise<void> {
  const { signal } = options;
  let version: 4 | 5 = 5;
  while (!signal.aborted) {
    try {
      await new Subscription(sources, sink, options, version).ended;
    } catch (error) {
      if (version === 5 && WRONG_VERSION_CODES.includes(Reflect.get(error as object, 'code'))) {
        version = 4;
        continue;
      }
      const reason = `The broker cannot be read: ${reasonOf(error)}`;
      for (const source of sources) sink.connectionChanged(source, reason);
    }
    await sleep(RECONNECT_MS, undefined, { signal }).catch(() => undefined);
  }
}

/** One connection. A message is acknowledged only after the sink has made it durable. */
class Subscription {
  /** Resolves after the signal, and rejects on any failure. */
  readonly ended: Promise<void>;
  private readonly client: MqttClient;
  private fail: (error: unknown) => void = () => undefined;
  private unacknowledged: number[] = [];
  private acknowledging = Promise.resolve();
  private acknowledgeTimer: NodeJS.Timeout | undefined;
  /** Set while messages may come from a queue. It counts those that need an acknowledgement. */
  private backlog: { count: number } | undefined;
  private awakeMs = Date.now();
  private isTaking = true;

  constructor(
    private readonly sources: LiveSource[],
    private readonly sink: Sink,
    { signal, sessionKey }: ListenOptions,
    protocolVersion: 4 | 5,
  ) {
    const [first] = sources as [LiveSource];
    const { url, ...login } = loginOf(first);
    allowSlowConnections();
    this.client = connect(url, {
      ...login,
      protocolVersion,
      clientId: `sunlake${digestOf([sessionKey ?? randomUUID(), first.mqtt, first.username, first.password]).slice(0, 16)}`,
      clean: !sessionKey,
      properties: { sessionExpiryInterval: sessionKey ? SESSION_SECONDS : 0, receiveMaximum: MOST_UNACKNOWLEDGED },
      keepalive: 30,
      connectTimeout: 8000,
      reconnectPeriod: 0,
    });
    // An error keeps the library from acknowledging, and lets it go on to the next message.
    this.client.handleMessage = (packet, done): void => {
      if (this.isTaking) this.take(packet);
      done(NOT_ACKNOWLEDGED_YET);
    };
    // The queue follows this packet at once, before the library says that it has connected.
    this.client.on('packetreceive', (packet) => {
      if (packet.cmd === 'connack' && packet.sessionPresent) this.backlog = { count: 0 };
    });
    this.client.on('connect', () => this.subscribe().catch(this.fail));
    this.ended = this.run(signal);
  }

  private async run(signal: AbortSignal): Promise<void> {
    const watch = setInterval(() => this.noticeStall(), 1000);
    let stop = (): void => undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        [stop, this.fail] = [resolve, reject];
        signal.addEventListener('abort', stop);
        this.client.on('error', reject).on('close', () => reject(new Error('the connection was closed')));
        this.client.stream.on('error', reject);
      });
      this.isTaking = false;
      await this.acknowledge();
      // Says goodbye, which also sends the last acknowledgements on their way.
      await Promise.race([this.client.endAsync(), sleep(1000, undefined, { ref: false })]);
    } finally {
      this.isTaking = false;
      clearInterval(watch);
      clearTimeout(this.acknowledgeTimer);
      signal.removeEventListener('abort', stop);
      this.client.end(true);
      this.client.stream.destroy();
    }
  }

  private async subscribe(): Promise<void> {
    const catchingUp = this.backlog && this.catchUp(this.backlog);
    const subscribing = this.sources.map(async (source) => {
      const refusal = await this.client.subscribeAsync(source.topic as string, { qos: 1 }).then(
        () => undefined,
        (error) => `The broker refuses the topic: ${messageOf(error)}.`,
      );
      if (this.client.connected) this.sink.connectionChanged(source, refusal);
    });
    await Promise.all([catchingUp, ...subscribing]);
  }

  private take({ topic, payload, retain, dup, qos, messageId }: IPublishPacket): void {
    this.noticeStall();
    const packet = qos > 0 ? messageId : undefined;
    const flags = { isRetained: retain, isRedelivered: dup, isQueued: Boolean(this.backlog) };
    const arrival = { text: payload.toString(), atMs: Date.now(), packet, ...flags };
    const readers = this.sources.filter((source) => source.topic === topic);
    for (const source of readers) this.sink.take(source, arrival);
    // The session outlives a change of the config.
    if (readers.length === 0) this.client.unsubscribe(topic, () => undefined);
    if (packet === undefined) return;
    if (this.backlog) this.backlog.count++;
    if (this.unacknowledged.push(packet) === ACKNOWLEDGE_AFTER.messages) void this.acknowledge();
    else this.acknowledgeTimer ??= setTimeout(() => this.acknowledge(), ACKNOWLEDGE_AFTER.ms);
  }

  /** If the messages cannot be kept, the connection ends, and the broker sends them again. */
  private acknowledge(): Promise<void> {
    clearTimeout(this.acknowledgeTimer);
    this.acknowledgeTimer = undefined;
    const keepAndAcknowledge = async (): Promise<void> => {
      const packets = this.unacknowledged.splice(0);
      if (packets.length === 0) return;
      await this.sink.flush();
      // The library has no call for a late PUBACK, which is these four bytes in both versions of MQTT.
      if (this.client.connected)
        this.client.stream.write(Buffer.from(packets.flatMap((id) => [0x40, 2, id >> 8, id & 255])));
    };
    this.acknowledging = this.acknowledging.then(keepAndAcknowledge).catch(this.fail);
    return this.acknowledging;
  }

  /** MQTT does not mark the end of a queue. It has ended when all is acknowledged, and a round trip brings no more. */
  private async catchUp(backlog: { count: number }): Promise<void> {
    const endMs = Date.now() + LONGEST_BACKLOG_MS;
    do {
      backlog.count = 0;
      await this.acknowledge();
      await this.client.unsubscribeAsync('sunlake/none');
    } while (backlog.count > 0 && Date.now() < endMs);
    this.backlog = undefined;
  }

  private noticeStall(): void {
    const hasStalled = Date.now() - this.awakeMs > STALL_MS;
    this.awakeMs = Date.now();
    if (!hasStalled || this.backlog || !this.client.connected) return;
    this.backlog = { count: 0 };
    this.catchUp(this.backlog).catch(this.fail);
  }
}
