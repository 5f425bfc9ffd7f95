import { z } from 'zod';
import { ROLES, STATE_OF_CHARGE } from '../flows.js';
import { isPowerUnit, KINDS, UNITS } from '../imports/mapping.js';
import { type LiveEntry, liveEntry } from '../live/entry.js';
import { READY_MADE } from '../live/ready-made.js';
import { expanded, sourcesOf } from '../live/sources.js';

const MOST_SOURCES = 100;
const VARIABLE = /\{SUNLAKE_LIVE_\w+\}/;
const SECRET_IN_ADDRESS = /^\w+:\/\/[^/?#]*@|[?&](?:password|token|(?:api_?)?key)=(?!\{SUNLAKE_LIVE_)/i;
const SECRET_HEADER = /authorization|token|key|cookie/i;

/** The key, and what is wrong with it. */
type Problem = [key: keyof LiveEntry, message: string];

function isAddress(address: string, scheme: RegExp): boolean {
  return scheme.test(address) && z.url().safeParse(address).success;
}

function connectionProblem({ mqtt, http, topic, password, username, headers = {} }: LiveEntry): Problem | undefined {
  const inVariable = 'Write {SUNLAKE_LIVE_NAME} in its place, and set that variable';
  if (!mqtt === !http) return ['mqtt', 'expected either "mqtt" with a broker or "http" with an address'];
  if (SECRET_IN_ADDRESS.test(mqtt ?? http ?? ''))
    return [mqtt ? 'mqtt' : 'http', `expected no secret in the address. Use "username" and "password". ${inVariable}`];
  if (mqtt && !isAddress(mqtt, /^(?:mqtts?|wss?):\/\/./)) return ['mqtt', 'expected mqtt://HOST or mqtts://HOST'];
  if (http && !isAddress(http, /^https?:\/\/./)) return ['http', 'expected an http:// or https:// address'];
  if (mqtt && (!topic || /[#+\0]/.test(topic))) return ['topic', 'expected the topic of one reading, with no # or +'];
  if (http && topic) return ['topic', 'only "mqtt" has a topic'];
  if (mqtt && Object.keys(headers).length > 0) return ['headers', 'only "http" has headers'];
  if (password && !VARIABLE.test(password)) return ['password', `expected no secret in this file. ${inVariable}`];
  if (password && !username) return ['password', 'expected a "username" with it'];
  if (Object.entries(headers).some(([name, value]) => SECRET_HEADER.test(name) && !VARIABLE.test(value)))
    return ['headers', `expected no secret in this file. ${inVariable}`];
  return undefined;
}

function readyMadeProblem(entry: LiveEntry): Problem | undefined {
  const [transport, other] = entry.mqtt ? (['mqtt', 'http'] as const) : (['http', 'mqtt'] as const);
  const readings = entry.use === undefined ? [] : READY_MADE[entry.use]?.[transport];
  if (!readings) return ['use', `${entry.use} is read through "${other}"`];
  if (readings.some(({ at }) => at.includes('{entity}')) !== Boolean(entry.entity))
    return ['entity', 'expected an entity with "use": "home-assistant", and with nothing else'];
  const fixed = (['role', 'kind', 'unit', 'path'] as const).find((key) => readings.length > 1 && entry[key]);
  return fixed && [fixed, `${entry.use} has several readings, each with its own ${fixed}`];
}

function meaningProblem({ role, kind, unit, device, negate, http, time_path }: LiveEntry): Problem | undefined {
  if (!role) return ['role', `expected one of ${[...ROLES, STATE_OF_CHARGE].join(', ')}`];
  if (!kind) return ['kind', `expected one of ${KINDS.join(', ')}`];
  if (!unit) return ['unit', `expected one of ${UNITS.join(', ')}`];
  if (role === STATE_OF_CHARGE)
    return kind === 'level' && unit === '%' && !negate ? undefined : ['role', `${role} is a percentage: give it alone`];
  if (kind === 'level' || unit === '%') return ['role', `expected ${STATE_OF_CHARGE} for a percentage`];
  if (isPowerUnit(unit) !== (kind === 'power')) return ['unit', `${unit} is no unit of the kind ${kind}`];
  if (role === 'load' && !device) return ['device', 'expected the name of the load, such as "car"'];
  if (http && kind === 'energy' && !time_path)
    return ['time_path', 'expected the path of its time, or an energy that is asked for twice would count twice'];
  return undefined;
}

function report(context: z.RefinementCtx, path: PropertyKey[], message: string): void {
  context.addIssue({ code: 'custom', path, message, params: { hidesValue: true } });
}

const entry = liveEntry.extend({ use: z.enum(Object.keys(READY_MADE)).optional() }).superRefine((given, context) => {
  const problem =
    connectionProblem(given) ?? readyMadeProblem(given) ?? expanded(given).map(meaningProblem).find(Boolean);
  // The key is named in the message, since a missing one would be reported with no remedy.
  if (problem) report(context, [], `"${problem[0]}": ${problem[1]}`);
});

/** A home's `live`. */
export const liveEntries = z
  .array(entry)
  .max(MOST_SOURCES)
  .superRefine((entries, context) => {
    if (context.issues.length > 0) return;
    const seen = new Set<string>();
    for (const [index, one] of entries.entries()) {
      for (const { role, kind, device } of sourcesOf([one])) {
        // Of two such sources only one would count, as of two exports of the same days.
        const measure = `${role} as ${kind}${device && ` for "${device}"`}`;
        if (seen.has(measure))
          report(
            context,
            [index],
            `an earlier source gives ${measure} too. To add them up, give each its own "device"`,
          );
        seen.add(measure);
      }
    }
  });

/** The project's `live`. */
export const liveConfig = z.strictObject({
  /** The least time between two loads. Each load costs the disk about the same, however little it holds. */
  batch_seconds: z.number().min(1).max(3600).default(85),
});
