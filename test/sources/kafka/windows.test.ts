import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineBuffer, lineOf } from '../../../sources/kafka/lines.js';
import { Windows } from '../../../sources/kafka/windows.js';

const textOf = (value: Buffer) => Buffer.from(lineOf(value), 'latin1').toString();

test('any message becomes one line of UTF-8 from which it can be had back', () => {
  const bytes = fc.oneof(fc.uint8Array({ minLength: 1 }), fc.string({ unit: 'binary', minLength: 1 }));
  const property = fc.property(bytes, (content) => {
    const value = Buffer.from(content);
    const line = textOf(value);
    expect(line).not.toMatch(/[\n\r\0]/);
    const kept: string = line.startsWith('{') ? line : JSON.parse(line);
    expect(kept.startsWith('base64:') ? Buffer.from(kept.slice(7), 'base64') : Buffer.from(kept)).toEqual(value);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('lines of any length come back whole and in order', () => {
  const lengths = fc.sample(fc.oneof(fc.nat(3), fc.nat(300_000)), { seed: 2, numRuns: 60 });
  const lines = lengths.map((length, at) => String.fromCharCode(160 + at).repeat(length));
  const buffer = new LineBuffer();
  for (const line of lines) buffer.add(line);
  expect(Buffer.concat(buffer.blocks).equals(Buffer.from(`${lines.join('\n')}\n`, 'latin1'))).toBe(true);
});

test('JSON that spans lines is joined', () => {
  expect(textOf(Buffer.from('\ufeff {\r\n\t"room": "Küche\\n"\n}'))).toBe('{   "room": "Küche\\n" }');
});

/** Each message is a batch of its own, which knows of the others only through the checkpoint. */
function keptStamps(timeZone: string, messages: [stamp: string, sentAt?: string, partition?: number][]) {
  const passes = {};
  return messages.map(([time_stamp, sentAt = '2026-01-01', partition = 0]) => {
    const windows = new Windows(timeZone, passes);
    windows.add({
      partition,
      offset: 0,
      timestampMs: Date.parse(sentAt),
      value: Buffer.from(JSON.stringify({ time_stamp })),
    });
    return JSON.parse(windows.toKeep()[0]!.text.toString()).time_stamp.slice(11);
  });
}

test('in the repeated hour, the order of a partition gives each stamp its offset', () => {
  const times = [
    '01:59:59',
    '02:00:00',
    '02:59:59',
    '02:59:58',
    '02:00:00',
    '02:59:59',
    '03:00:00',
    '01:00:00',
    '02:30:00',
  ];
  expect(
    keptStamps(
      'Europe/Berlin',
      times.map((time) => [`2025-10-26 ${time}`]),
    ),
  ).toEqual([
    '01:59:59',
    '02:00:00+02:00',
    '02:59:59+02:00',
    '02:59:58+02:00',
    '02:00:00+01:00',
    '02:59:59+01:00',
    '03:00:00',
    '01:00:00',
    '02:30:00+02:00',
  ]);
});

test('a message sent live is placed by the time it was sent, and one with an offset is left alone', () => {
  const stamps = keptStamps('America/New_York', [
    ['2025-11-02 01:10:00', '2025-11-02T06:10:01Z'],
    ['2025-11-02 01:50:00', '2025-11-02T05:50:01Z'],
    ['2025-11-02 01:05:00', undefined, 1],
    ['2025-11-02T01:20:00Z'],
  ]);
  expect(stamps).toEqual(['01:10:00-05:00', '01:50:00-04:00', '01:05:00-04:00', '01:20:00Z']);
});

test('a file is named after its stamps, or after the time of sending where they cannot be read', () => {
  const windows = new Windows('Asia/Tokyo', {});
  const values = ['{"time_stamp": "2025-02-14 09:15:00"}', 'junk', '{"time_stamp": "2025-02-31 09:15:00"}', ''];
  const timestampMs = Date.parse('2025-03-01T20:00:00Z');
  for (const value of values) windows.add({ partition: 0, offset: 0, timestampMs, value: Buffer.from(value) });
  expect(windows.toKeep()).toEqual([
    { date: '2025-02-14', firstHour: 8, text: Buffer.from(`${values[0]}\n"junk"\n`) },
    { date: '2025-03-02', firstHour: 4, text: Buffer.from(`${values[2]}\n`) },
  ]);
  expect([windows.messageCount, windows.skippedCount]).toEqual([4, 1]);
});

test("a backlog's day goes into one file, but for the hours that may still grow", () => {
  const windows = new Windows('UTC', {});
  for (const time of ['14 01', '14 23', '14 05', '14 09', '15 00']) {
    windows.add({
      partition: 0,
      offset: 0,
      timestampMs: 0,
      value: Buffer.from(`{"time_stamp": "2025-02-${time}:00:00"}`),
    });
  }
  expect(
    windows.toKeep().map(({ date, firstHour, text }) => [date, firstHour, text.toString().split('\n').length - 1]),
  ).toEqual([
    ['2025-02-14', 0, 3],
    ['2025-02-14', 22, 1],
    ['2025-02-15', 0, 1],
  ]);
});
